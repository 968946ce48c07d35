import assert from 'node:assert/strict';
import { type Dialer, MemoryStore, scriptToAddress, type Store, type Transaction } from '@leyden/core';
import { equalBytes } from '@leyden/core/internal/base/bytes';
import { p2wsh } from '@leyden/core/internal/bitcoin/script';
import { streamPair } from '@leyden/core/internal/testing/streams';
import { fundingOutputScript } from '@leyden/core/internal/transactions/funding';
import { anchorScript } from '@leyden/core/internal/transactions/scripts';
import type { LightNode } from '@leyden/light-node';
import { systemEntropy } from '@leyden/transport';
import { dustChain, openScript } from '../../../packages/electrum/src/testing/coins.ts';
import { scriptHashOf } from '../../../packages/electrum/src/client/queries.ts';
import { copyOf } from '../../../packages/light-node/src/testing/stores.ts';
import type { Lab } from '../lab.ts';
import type { ElectrumX } from '../programs/electrumx.ts';
import { type Scenario, scenario } from '../scenario.ts';
import { startLeyden } from '../start-leyden.ts';
import { until } from '../until.ts';

/** The least that ElectrumX can be set to. It then declines a history of 3,535 transactions. */
const MAX_SEND = '350000';
const DUST_COUNT = 3600;
const DUST_PER_BLOCK = 1800;
const CAPACITY_SAT = 1_000_000n;
const DELAY_BLOCKS = 144;

/** A node on an ElectrumX with a low limit, and the revoked commitment of a peer that has since paid it. */
async function setUp(lab: Lab) {
  const bitcoind = await lab.bitcoind();
  const lenient = await lab.electrumx();
  const strict = await lab.anotherElectrumx({ env: { MAX_SEND } });
  const own = { seed: systemEntropy.bytes(32), store: new MemoryStore() };
  const channels = { acceptWithoutReserve: true, config: { peerDelayBlocks: DELAY_BLOCKS } };
  const start = (...servers: ElectrumX[]): Promise<LightNode> =>
    startLeyden(lab, { ...own, channels, electrumUrl: servers.map(({ webSocketUrl }) => webSocketUrl) });
  const victim = await start(strict);

  const dialer: Dialer = {
    async dial() {
      const [ours, theirs] = streamPair();
      victim.peers.accept(theirs).catch(() => {});
      return ours;
    },
  };
  const [seed, store] = [systemEntropy.bytes(32), new MemoryStore()];
  const peer = await startLeyden(lab, { seed, store, dialer });
  await bitcoind.send(await peer.onchain.newAddress(), 2n * CAPACITY_SAT);
  await lab.mine();
  const opening = { peer: `${victim.id}@victim:9735`, capacitySat: CAPACITY_SAT, pushMsat: 100_000_000n };
  const { channelId } = await peer.channels.open(opening);
  await until('the funding', async () => (await bitcoind.mempool()).length === 1);
  await lab.mine(6);
  await Promise.all([peer, victim].map((node) => node.channels.waitUntilUsable(channelId)));
  const oldStore: Store = await copyOf(store);
  await peer.pay((await victim.createInvoice({ amountMsat: 20_000_000n })).text);
  await until('the channel to be idle', () => victim.channels.list()[0]!.htlcs.length === 0);
  await peer.stop();

  const { funding } = victim.parts.monitor.listChannels()[0]!;
  const anchors = [funding.holderKey, funding.counterpartyKey].map((key) => p2wsh(anchorScript(key)));

  async function flood(scripts: readonly Uint8Array[]): Promise<void> {
    const valueSat = 10_000_000n;
    const txid = await bitcoind.send(scriptToAddress(openScript(0), 'regtest')!, valueSat);
    const { tx } = await bitcoind.find(txid);
    const vout = tx.outputs.findIndex(({ script }) => equalBytes(script, openScript(0)));
    await bitcoind.mineBlock([txid]);
    const dust = dustChain({ txid, vout, label: 0, valueSat }, scripts, DUST_COUNT);
    for (let at = 0; at < dust.length; at += DUST_PER_BLOCK)
      await bitcoind.mineBlock(dust.slice(at, at + DUST_PER_BLOCK));
    await lab.synced();
    for (const script of scripts)
      await assert.rejects(
        strict.call('blockchain.scripthash.get_history', [scriptHashOf(script)]),
        /history too large/,
      );
  }

  async function breach(): Promise<Transaction> {
    const cheat = await startLeyden(lab, {
      seed,
      store: oldStore,
      channels: { trustStore: true },
      dialer: { dial: () => Promise.reject(new Error('It talks to nobody.')) },
    });
    await cheat.channels.forceClose(channelId);
    const commitment = await until('the revoked commitment', async () => {
      const pending = await Promise.all((await bitcoind.mempool()).map((txid) => bitcoind.find(txid)));
      return pending.find(({ tx }) => tx.inputs[0]!.txid === funding.outpoint.txid)?.tx;
    });
    await cheat.stop();
    await bitcoind.mineBlock([commitment]);
    await lab.synced();
    return commitment;
  }

  async function untilPunished(node: LightNode): Promise<void> {
    await until('all of the channel to be in the wallet', async () => {
      await lab.mine();
      return node.balance.onchainSat > CAPACITY_SAT - 20_000n;
    });
    assert.deepEqual(node.status.unwatched, []);
  }
  return {
    lenient,
    strict,
    start,
    victim,
    channelId,
    fundingScript: fundingOutputScript(funding),
    anchors,
    flood,
    breach,
    untilPunished,
  };
}

const foundElsewhere = scenario({
  name: 'sync-flooded-channel',
  against: ['electrumx-ws'],
  async run(lab) {
    const { lenient, strict, start, victim, channelId, fundingScript, anchors, flood, breach, untilPunished } =
      await setUp(lab);
    const blocksLeft = ({ status }: LightNode): number => status.deadline!.height - status.chain.tip!.height;
    const usual = blocksLeft(victim);
    await flood([fundingScript]);
    await lab.mine(10);
    assert.deepEqual([victim.status.chain.state, victim.status.unwatched, blocksLeft(victim)], ['synced', [], usual]);

    // With the anchors gone too, only blocks are left, and these are more than ElectrumX's budget allows.
    const told = new Promise<{ channelId: string }>((resolve) => victim.on('channel-unwatched', resolve));
    await flood(anchors);
    assert.equal((await told).channelId, channelId);
    await victim.stop();
    const { deadline } = victim.status;
    await breach();
    await lab.mine(20);
    const again = await start(strict);
    assert.deepEqual(
      [again.status.chain.state, again.status.deadline, again.status.unwatched.length],
      ['synced', deadline, 1],
    );
    await again.stop();
    await untilPunished(await start(strict, lenient));
  },
});

const foundInBlocks = scenario({
  name: 'sync-flooded-breach',
  against: ['electrumx-ws'],
  async run(lab) {
    const { strict, start, victim, fundingScript, anchors, flood, breach, untilPunished } = await setUp(lab);
    await victim.stop();
    await lab.mine(10);
    await breach();
    await flood([fundingScript, ...anchors]);
    await untilPunished(await start(strict));
  },
});

export const flooding: readonly Scenario[] = [foundElsewhere, foundInBlocks];
