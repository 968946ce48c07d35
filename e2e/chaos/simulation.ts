import { inspect } from 'node:util';
import type { Action } from './actions/action.ts';
import { CHAIN, setFeerate } from './actions/chain.ts';
import { CHANNELS, openChannel } from './actions/channels.ts';
import { FAULTS, mendDue } from './actions/faults.ts';
import { PAYMENTS } from './actions/payments.ts';
import { finish } from './ending.ts';
import { playMarket } from './market/contest.ts';
import { demand, type Invariant, Violation } from './verdict.ts';
import { type Schedule, World } from './world/world.ts';

export const ACTIONS_PER_SEED = 200;
export const ACTIONS: readonly Action[] = [...PAYMENTS, ...FAULTS, ...CHANNELS, ...CHAIN];

const FIRST_FEERATE_PER_KW = 1250;

export interface RunOptions {
  /** By default an even seed is one of faults, and an odd one a market. */
  readonly schedule?: Schedule;
  readonly print?: (line: string) => void;
}

export interface Outcome {
  readonly failure: { readonly invariant: Invariant; readonly message: string } | undefined;
  readonly digest: string;
  readonly tally: ReadonlyMap<string, number>;
}

/** Funds the nodes and joins them in a line, with one more channel beside one of those or across the line's ends. */
async function setUp(world: World): Promise<void> {
  const { hosts, scheduler, chain, dice, gifts } = world;
  for (const host of hosts) host.start();
  setFeerate(world, FIRST_FEERATE_PER_KW);
  await scheduler.rest();
  for (const host of hosts) {
    host.call('get coins', async (node) => {
      for (const valueSat of [4_000_000n, 1_500_000n, 200_000n])
        gifts.push(chain.faucet(await node.onchain.newAddress(), valueSat));
    });
  }
  await scheduler.rest();
  // No reorganisation reaches the gifts.
  chain.mine(6);
  await scheduler.rest();

  const line = hosts.slice(1).map((host, index) => [hosts[index]!, host]);
  const announced = dice.chance(0.3);
  for (const pair of [...line, dice.pick([...line, ...line, [hosts[0]!, hosts.at(-1)!]])!]) {
    const [opener, accepter] = dice.shuffled(pair);
    openChannel(world, opener!, accepter!, announced);
    await scheduler.rest();
  }
  chain.mine(announced ? 6 : dice.between(3, 8));
  // Gossip is passed on once a minute.
  await scheduler.wait(announced ? 61_000 : 1000);
  const usable = hosts.flatMap(({ node }) => node!.channels.list()).filter((channel) => channel.usable);
  demand(usable.length === 2 * hosts.length, 'still-pays', 'The first channels did not open');
  world.clearHeight = chain.height;
}

async function playFaults(world: World): Promise<void> {
  const { dice, scheduler, tally } = world;
  await setUp(world);
  // Each seed leaves some actions out and favours others, which reaches further than one mixture for all.
  const actions = ACTIONS.map((action) => ({ ...action, weight: action.weight * dice.pick([0, 1, 1, 1, 2]) }));
  for (let done = 0; done < ACTIONS_PER_SEED;) {
    const action = dice.weighted(actions.filter(({ name, limit = Infinity }) => (tally.get(name) ?? 0) < limit));
    if (!(await action.perform(world))) continue;
    done++;
    world.count(action.name);
    scheduler.nowMs += dice.between(0, 300);
    await scheduler.run(dice.pick([0, 1, 2, 5, 10, 30, 80]));
    mendDue(world);
  }
}

/** Runs one seed. The same seed on the same code is the same run, to the byte. */
export async function simulate(seed: number, options: RunOptions = {}): Promise<Outcome> {
  const { schedule = seed % 2 === 0 ? 'faults' : 'market', print } = options;
  const world = new World(seed, schedule, print);
  const onRejection = (error: unknown): void => world.fail('no-unexpected-error', `Unhandled: ${inspect(error)}`);
  process.on('unhandledRejection', onRejection);
  let failure: Outcome['failure'];
  try {
    await (schedule === 'faults' ? playFaults(world) : playMarket(world));
    await finish(world);
  } catch (error) {
    const { invariant, message } =
      error instanceof Violation ? error : new Violation('no-unexpected-error', inspect(error));
    failure = { invariant, message };
  } finally {
    process.off('unhandledRejection', onRejection);
  }
  return { failure, digest: world.digest, tally: world.tally };
}
