import type { LightNode, OnchainTransaction, PaymentDetails } from '@leyden/light-node';
import type { Activity, Running, Servers } from '../api.ts';

const RECENT_ACTIVITY = 30;

function fromPayment({
  direction,
  paymentId,
  amountMsat,
  feeMsat,
  status,
  createdAtMs,
  description,
  failure,
}: PaymentDetails): Activity {
  return {
    id: `${direction}/${paymentId}`,
    kind: 'lightning',
    amountSat: direction === 'inbound' ? amountMsat / 1000n : -((amountMsat + 999n) / 1000n),
    feeSat: feeMsat ? (feeMsat + 999n) / 1000n : undefined,
    status: status === 'succeeded' ? 'done' : status,
    timeMs: createdAtMs,
    description,
    problem: failure?.message,
  };
}

function fromTransaction({ txid, kind, status, amountSat, feeSat, timeMs }: OnchainTransaction): Activity {
  return {
    id: txid,
    kind: kind === 'channel-funding' ? 'channel' : 'onchain',
    amountSat: kind === 'received' ? amountSat : -amountSat,
    feeSat: kind === 'received' ? undefined : feeSat,
    status: status === 'confirmed' ? 'done' : status === 'failed' ? 'failed' : 'pending',
    timeMs,
    description: undefined,
    problem: undefined,
  };
}

/** All that the screens show, as plain data. */
export async function snapshot(node: LightNode, servers: Servers): Promise<Running> {
  const { payments } = await node.payments.listPayments({ limit: RECENT_ACTIVITY });
  const activity = [...payments.map(fromPayment), ...node.onchain.listTransactions().map(fromTransaction)];
  const { chain, deadline } = node.status;
  return {
    phase: 'running',
    nodeId: node.id,
    network: node.network,
    servers,
    balance: node.balance,
    reserveSat: node.channels.reserveSat,
    chain,
    deadline,
    channels: node.channels.list(),
    peers: node.peers.list(),
    activity: activity.sort((a, b) => b.timeMs - a.timeMs).slice(0, RECENT_ACTIVITY),
  };
}
