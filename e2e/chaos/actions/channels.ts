import { type ChannelDetails, type Transaction, txidOf } from '@leyden/core';
import { withFundingSignatures } from '@leyden/core/internal/transactions/funding';
import { short } from '../verdict.ts';
import type { Host } from '../world/host.ts';
import { commitmentsOf, type SeenChannel, type SeenCommitment } from '../world/witness.ts';
import type { World } from '../world/world.ts';
import type { Action } from './action.ts';

export function openChannel({ dice }: World, opener: Host, accepter: Host, announced: boolean): void {
  const capacitySat = BigInt(dice.pick([dice.between(40_000, 200_000), 500_000, 1_000_000, 1_000_000]));
  const options = {
    peer: accepter.address,
    capacitySat,
    pushMsat: capacitySat * BigInt(dice.pick([0, 300, 500, 500])),
    anchors: dice.chance(0.6),
    announced,
    zeroConf: !announced && dice.chance(0.3),
  };
  opener.call(`open a channel to ${accepter.name}`, (node) => node.channels.open(options));
}

/** An action on a funded channel, by preference one with HTLCs. */
function onChannel(
  action: Omit<Action, 'perform'>,
  perform: (world: World, host: Host, channel: SeenChannel, details: ChannelDetails) => boolean | Promise<boolean>,
): Action {
  return {
    ...action,
    perform(world) {
      const host = world.anyHost();
      const funded = host.node?.channels.list().filter(({ status }) => status !== 'negotiating') ?? [];
      const busy = funded.filter(({ htlcs }) => htlcs.length > 0);
      const details = world.dice.pick(world.dice.chance(0.8) ? busy : funded);
      return details ? perform(world, host, world.witness.channels.get(details.channelId)!, details) : false;
    },
  };
}

/** Signs with the holder's keys, and without its node or its signer's policy. */
export async function signedCommitment({ holder, built, signatures, keyId }: SeenCommitment): Promise<Transaction> {
  const signature = await (await holder.signer.keys.channelSigner(keyId)).signHolderCommitment(built);
  return withFundingSignatures(built.funding, built.tx, signature, signatures.signature);
}

/** Broadcasts a revoked commitment behind the back of the node that held it. */
async function cheat(world: World, host: Host, channel: SeenChannel): Promise<boolean> {
  const own = commitmentsOf(channel).filter(({ holder }) => holder === host);
  // The peer has certainly received the secret of any commitment before the last two.
  const newest = own.at(-1)!.built.commitment.number;
  const old = own.filter(({ built }) => built.commitment.number < newest - 1);
  const revoked = world.dice.pick(old.filter(({ built }) => built.htlcOutputs.length > 0)) ?? world.dice.pick(old);
  if (!revoked || world.chain.spenderOf(channel.funding) || !world.chain.confirmationsOf(channel.funding.txid))
    return false;
  const tx = await signedCommitment(revoked);
  world.trace(() => `${host.name}: cheats on ${short(channel.id)} with ${short(txidOf(tx))}`);
  channel.endings.add('forced');
  world.chain.submit(tx);
  return true;
}

export const CHANNELS: readonly Action[] = [
  {
    name: 'open a channel',
    weight: 0.3,
    limit: 2,
    perform(world) {
      openChannel(world, ...world.anyPair(), world.dice.chance(0.4));
      return true;
    },
  },
  onChannel({ name: 'close by agreement', weight: 0.5, limit: 2 }, (world, host, channel, { isOpener }) => {
    const feeratePerKw = isOpener && world.dice.chance(0.3) ? world.dice.magnitude(253, 10_000) : undefined;
    channel.endings.add('cooperative');
    host.call(`close ${short(channel.id)}`, (node) => node.channels.close(channel.id, { feeratePerKw }));
    return true;
  }),
  onChannel({ name: 'close by force', weight: 0.4, limit: 2 }, (_, host, channel) => {
    channel.endings.add('forced');
    host.call(`close ${short(channel.id)} by force`, (node) => node.channels.forceClose(channel.id));
    return true;
  }),
  onChannel({ name: 'ask the peer to close by force', weight: 0.15, limit: 1 }, (_, host, channel) => {
    channel.endings.add('forced');
    host.call(`ask for a close of ${short(channel.id)}`, (node) =>
      node.channels.forceClose(channel.id, { broadcast: false }),
    );
    return true;
  }),
  onChannel({ name: 'cheat', weight: 0.2, limit: 1 }, cheat),
  onChannel({ name: 'change a forwarding fee', weight: 0.4 }, ({ dice }, host, { id }) => {
    const policy = { feeBaseMsat: BigInt(dice.between(0, 2000)) };
    host.call('change a fee', (node) => node.parts.manager.payments.updateForwardingPolicy([id], policy));
    return true;
  }),
  {
    name: 'send on chain',
    weight: 0.15,
    limit: 2,
    perform(world) {
      const [payer, payee] = world.anyPair();
      const amountSat = BigInt(world.dice.magnitude(1000, 500_000));
      payee.call('make an address', async (node) => {
        const address = await node.onchain.newAddress();
        payer.call(`send ${amountSat} sat`, (own) => own.onchain.send({ address, amountSat }));
      });
      return true;
    },
  },
];
