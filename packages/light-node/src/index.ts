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
  type PendingClose,
  type Quote,
  readPasted,
  type RecordedLoss,
  type Refund,
  type Store,
  type UnwatchedChannel,
} from '@leyden/core';
export type { Abortable } from './abortable.ts';
export type { NodeParts } from './assemble.ts';
export type { NodeBalance } from './balance.ts';
export type { NodeEvent, NodeEventOf } from './events.ts';
export type { BackupOwner } from './identity.ts';
export { LightNode, type NodeStatus } from './light-node.ts';
export type { ChannelOrder } from './liquidity/channel-orders.ts';
export type { JitQuote } from './liquidity/jit-quote.ts';
export type { JitInvoiceOptions, OrderOptions } from './liquidity/node-liquidity.ts';
export type { ChannelLimits, OrderPrice, OrderStatus } from './liquidity/order-messages.ts';
export type { ProviderOptions } from './liquidity/providers.ts';
export type { LnurlBill, LnurlBillOptions, LnurlSettings } from './lnurl/node-lnurl.ts';
export type { LnurlPayRequest, LnurlRequest, LnurlWithdrawRequest } from './lnurl/requests.ts';
export type { LnurlFetch } from './lnurl/service.ts';
export type { LnurlSuccess, SuccessAction } from './lnurl/success.ts';
export type { CloseOptions, FundingOptions, NewChannelOptions } from './node-channels.ts';
export type { KnownPeer } from './node-peers.ts';
export type { OnchainBalance } from './onchain/balance.ts';
export type { SpendOptions } from './onchain/drafts.ts';
export type { OnchainStatus, OnchainTransaction } from './onchain/history.ts';
export type { OnchainQuote, OnchainSendRequest } from './onchain/wallet.ts';
export type { ChannelDecision, ChannelRequest, ChannelSettings, LightningSigner, LightNodeOptions } from './options.ts';
export type { EarlierPayment } from './payments/earlier-payments.ts';
export type { NodePayment } from './payments/issued-invoices.ts';
export { PaymentFailedError } from './payments/node-payments.ts';
export type { PayOptions } from './payments/pasted-request.ts';
export type { RepeatOptions } from './payments/repeat-guard.ts';
export type { Backup } from './recovery/backup-file.ts';
export type { LostChannel, RecoveryStatus } from './recovery/details.ts';
export type { HeldChannel } from './recovery/held-channels.ts';
export type { LostSource } from './recovery/lost-record.ts';
export { backupFromStore, checkBackup } from './recovery/without-node.ts';
export type { ChannelRisk } from './risks.ts';
export type { GraphStatus, RoutingSettings } from './routing/node-routing.ts';
export { generateSeedWords, normalizeSeedWords } from './seed.ts';
export type { CancelOptions, PendingFunding } from './stuck-fundings.ts';
