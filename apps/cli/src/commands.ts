export interface Command {
  readonly summary: string;
  /** Loaded only when run, so that no command pays for another's imports. `run` handles `--help` itself. */
  readonly load: () => Promise<{ run(args: string[]): Promise<void> }>;
}

export const COMMANDS: Readonly<Record<string, Command>> = {
  demo: { summary: 'Try the wallet on a private chain with play money', load: () => import('./commands/demo.ts') },
  decode: { summary: 'Show what an invoice, offer, address or link says', load: () => import('./commands/decode.ts') },
  proxy: { summary: 'Carry WebSockets to TCP, for peers and Electrum', load: () => import('./commands/proxy.ts') },
};
