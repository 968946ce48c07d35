import type { Lab } from '../lab.ts';
import { until } from '../until.ts';
import { Electrum, type ElectrumOptions } from './electrum.ts';
import { LdkNode, type LdkNodeOptions } from './ldk-node.ts';
import { Lnd, type LndOptions } from './lnd.ts';
import type { Peer, PeerKind } from './peer.ts';

export const PEERS = ['lnd', 'ldk-node', 'electrum'] as const;

/** Enough for large channels, and for the reserve that anchor channels need. */
const COIN_SAT = 30_000_000n;
const COINS = 3;

/** Starts any of them with its defaults, and gives it confirmed coins. */
export function startPeer(lab: Lab, kind: PeerKind): Promise<Peer> {
  return { lnd: startLnd, 'ldk-node': startLdkNode, electrum: startElectrum }[kind](lab);
}

export async function startLnd(lab: Lab, options: LndOptions = {}): Promise<Lnd> {
  return fund(lab, await Lnd.start(lab.workplace('lnd'), await lab.bitcoind(), options));
}

export async function startLdkNode(lab: Lab, options: LdkNodeOptions = {}): Promise<LdkNode> {
  return fund(lab, await LdkNode.start(lab.workplace('ldk-node'), await lab.bitcoind(), options));
}

export async function startElectrum(lab: Lab, options: ElectrumOptions = {}): Promise<Electrum> {
  return fund(
    lab,
    await Electrum.start(lab.workplace('electrum'), await lab.bitcoind(), await lab.electrumx(), options),
  );
}

async function fund<T extends Peer>(lab: Lab, peer: T): Promise<T> {
  const bitcoind = await lab.bitcoind();
  lab.follow(peer);
  await peer.synced();
  for (let coin = 0; coin < COINS; coin++) await bitcoind.send(await peer.onchainAddress(), COIN_SAT);
  await lab.mine();
  await until(`${peer.kind} to see its coins`, async () => (await peer.onchainSat()) === COIN_SAT * BigInt(COINS));
  return peer;
}
