import { Journal, MemoryStore, signInvoice } from '@leyden/core';
import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { DEFAULT_CHANNEL_CONFIG } from '@leyden/core/internal/channel/config';
import { signerOf } from '@leyden/core/internal/peer/testing/peers';
import { damagedBytes, damagedJson, fuzz } from '@leyden/core/internal/testing/fuzz';
import { testWorld } from '@leyden/core/internal/testing/world';
import fc from 'fast-check';
import { test } from 'vitest';
import { ChannelOrders } from './channel-orders.ts';
import { JitAgreements } from './jit-agreements.ts';
import { chooseTerms } from './jit-terms.ts';
import { LspsClient } from './lsps-client.ts';
import { Catalogue, readNewOrder, readProgress } from './order-messages.ts';
import { answer, CATALOGUE, menuEntry } from './testing/answers.ts';

// What is read is also stored, since a value that cannot be would halt the node.

const world = testWorld('fuzz');
const nowMs = world.clock.now();
const providerId = signerOf('lsp').nodeId;
const codes = /^(provider-|amount-too-|quote-expired$)/;

test('whatever a provider sends, a request is answered or fails with a code', async () => {
  const client = new LspsClient({ ...world, entropy: { bytes: (length) => new Uint8Array(length) } });
  const peer = { nodeId: providerId, send() {} } as never;
  const replies = [{ result: { protocols: [1, 2] } }, { error: { code: 201, message: 'Too late' } }].map((body) => ({
    jsonrpc: '2.0',
    id: '00'.repeat(16),
    ...body,
  }));
  const toBytes = (json: unknown) => utf8Bytes(JSON.stringify(json));
  const read = (payload: Uint8Array) => {
    client.peerConnected(peer);
    const asking = client.call(providerId, 'lsps0.list_protocols', {});
    client.handleMessage(peer, { type: 'lsps', payload });
    client.peerDisconnected(peer);
    return asking;
  };
  await fuzz(fc.oneof(damagedBytes(...replies.map(toBytes)), damagedJson(...replies).map(toBytes)), read, { codes });
});

test('just-in-time terms are taken or refused', async () => {
  const agreements = await JitAgreements.open(await Journal.open(new MemoryStore()), world.clock);
  const menus = damagedJson(menuEntry(nowMs)).map((entry) => ({ opening_fee_params_menu: [entry] }));
  const read = ([menu, amountMsat]) =>
    agreements.add('hash', { ...chooseTerms(answer(menu), amountMsat, nowMs).terms, providerId, amountMsat });
  await fuzz(fc.tuple(menus, fc.constantFrom(undefined, 50_000_000n)), read, { codes, runs: 1000 });
});

test('a catalogue is taken or refused', async () => {
  const read = (json: unknown) => {
    const catalogue = new Catalogue(answer(json), DEFAULT_CHANNEL_CONFIG);
    return catalogue.orderParams(catalogue.complete({ inboundSat: 500_000n }));
  };
  await fuzz(damagedJson(CATALOGUE), read, { codes, runs: 1000 });
});

test('an order is taken or refused', async () => {
  const journal = await Journal.open(new MemoryStore());
  const orders = await ChannelOrders.open({ journal, clock: world.clock, events: { emit() {} } });
  const here = { network: 'regtest', nowMs } as const;
  const draft = { ...here, amountMsat: 3_000_000n, createdAtSeconds: nowMs / 1000, description: '', features: 0n };
  const secrets = { paymentHash: 'ab'.repeat(32), paymentSecret: new Uint8Array(32) };
  const invoice = (await signInvoice({ ...draft, ...secrets }, signerOf('lsp'))).text;
  const price = {
    state: 'EXPECT_PAYMENT',
    expires_at: '2030-01-01T01:00:00.000+02:00',
    fee_total_sat: '3000',
    order_total_sat: '3000',
  };
  const created = {
    order_id: 'first',
    lsp_balance_sat: '500000',
    client_balance_sat: '0',
    channel_expiry_blocks: 4320,
    announce_channel: false,
    order_state: 'CREATED',
    payment: {
      bolt11: { ...price, invoice },
      onchain: { ...price, address: 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080' },
    },
  };
  const completed = { ...created, order_state: 'COMPLETED', channel: { funding_outpoint: `${'cd'.repeat(32)}:1` } };
  const wish = { inboundSat: 500_000n, outboundSat: 0n, leaseBlocks: 4320, zeroConf: false };
  const read = async (json: unknown) => {
    const placed = { ...readNewOrder(answer(json), wish, here), ...readProgress(answer(json), false) };
    await orders.add({ ...wish, ...placed, orderId: 'id', providerId, createdAtMs: nowMs });
    return placed.status;
  };
  await fuzz(damagedJson(created, completed), read, { codes, runs: 500 });
});
