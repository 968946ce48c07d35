import type { ChannelDetails, LightNode } from 'leyden';
import type { Lab } from './lab.ts';
import type { OpenOptions, Peer } from './peers/peer.ts';
import { connect } from './start-leyden.ts';
import { until } from './until.ts';

export const EVEN: OpenOptions = { amountSat: 1_000_000n, pushSat: 500_000n };

export async function openBetween(lab: Lab, opener: Peer, accepter: Peer, options: OpenOptions = EVEN): Promise<void> {
  await opener.connect(accepter.id, accepter.address);
  await until('a connection', () => opener.isConnected(accepter.id));
  const channelId = await opener.open(accepter.id, options);
  await confirmFunding(lab);
  for (const peer of [opener, accepter]) await untilUsable(peer, channelId);
}

export async function openToLeyden(
  lab: Lab,
  opener: Peer,
  leyden: LightNode,
  options: OpenOptions = EVEN,
): Promise<ChannelDetails> {
  await connect(leyden, opener);
  await until('a connection', () => opener.isConnected(leyden.id));
  const channelId = await opener.open(leyden.id, options);
  await confirmFunding(lab);
  await untilUsable(opener, channelId);
  return until("Leyden's channel", () =>
    leyden.channels.list().find((channel) => channel.channelId === channelId && channel.usable),
  );
}

export async function confirmFunding(lab: Lab): Promise<void> {
  const bitcoind = await lab.bitcoind();
  await until('the funding', async () => (await bitcoind.mempool()).length > 0);
  await lab.mine(7);
}

export async function untilUsable(peer: Peer, channelId: string): Promise<void> {
  await until(`${peer.kind}'s channel`, async () =>
    (await peer.channels()).some((channel) => channel.channelId === channelId && channel.usable),
  );
}
