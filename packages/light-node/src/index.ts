export {
  type Bolt12Invoice,
  type ChannelConfig,
  type ChannelDetails,
  choosePayment,
  type GraphChannel,
  type GraphNode,
  type HtlcDetails,
  type Invoice,
  type InvoiceOptions,
  LeydenError,
  type Logger,
  MemoryStore,
  type Network,
  type Offer,
  type OwnOffer,
  type OwnRefund,
  parseInvoice,
  type Pasted,
  type PaymentDetails,
  type Quote,
  readPasted,
  type Refund,
  type Store,
} from '@leyden/core';
export type { NodeParts } from './assemble.ts';
export type { NodeBalance } from './balance.ts';
export type { NodeEvent, NodeEventOf } from './events.ts';
export type { BackupOwner } from './identity.ts';
export { LightNode, type NodeStatus } from './light-node.ts';
export type { ChannelOrder } from './liquidity/channel-orders.ts';
export type { JitInvoiceOptions, JitQuote, OrderOptions, ProviderOptions } from './liquidity/node-liquidity.ts';
export type { ChannelLimits } from './liquidity/order-messages.ts';
export type { BillOptions, LnurlBill, LnurlSettings } from './lnurl/node-lnurl.ts';
export type { LnurlPayRequest, LnurlRequest, LnurlWithdrawRequest } from './lnurl/requests.ts';
export type { LnurlSuccess } from './lnurl/success.ts';
export type { CloseOptions, OpenOptions } from './node-channels.ts';
export type { KnownPeer } from './node-peers.ts';
export type { OnchainBalance, OnchainQuote, OnchainTransaction } from './onchain/index.ts';
export type { ChannelDecision, ChannelRequest, ChannelSettings, LightningSigner, LightNodeOptions } from './options.ts';
export type { NodePayment } from './payments/issued-invoices.ts';
export { PaymentFailedError } from './payments/node-payments.ts';
export type { PayOptions } from './payments/pasted-request.ts';
export type { Backup } from './recovery/backup-file.ts';
export type { HeldChannel, LostChannel, RecoveryStatus } from './recovery/details.ts';
export { backupFromStore, checkBackup } from './recovery/without-node.ts';
export type { GraphStatus, RoutingSettings } from './routing/node-routing.ts';
export { generateSeedWords, normalizeSeedWords } from './seed.ts';
