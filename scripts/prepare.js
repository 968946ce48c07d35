import { execSync } from 'node:child_process';

// Builds the package before it is packed, or installed from a folder or a git URL. npm's hook for all of these is
// `prepare`. pnpm runs `prepare` on every install in a checkout, so its hook is `prepack`.
const hook = process.env.npm_config_user_agent?.startsWith('pnpm') ? 'prepack' : 'prepare';

if (process.env.npm_lifecycle_event === hook && !process.env.LEYDEN_SKIP_PREPARE) {
  // CI lets pnpm replace the node_modules that npm has made without asking.
  const env = { ...process.env, CI: 'true', LEYDEN_SKIP_PREPARE: '1' };
  // These settings of the outer npm are not meant for the commands below.
  for (const name of ['global', 'prefix', 'dry_run', 'json']) delete env[`npm_config_${name}`];
  // npm knows nothing of the workspace, so the work goes to pnpm. Standard output is left for npm's own answer.
  for (const command of ['install --frozen-lockfile', 'build']) {
    execSync(`npx --yes pnpm ${command}`, { env, stdio: ['ignore', 2, 2] });
  }
}
