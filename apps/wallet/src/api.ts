import type {
  Backup,
  ChannelDetails,
  ChannelLimits,
  ChannelOrder,
  ChannelRisk,
  HeldChannel,
  JitQuote,
  KnownPeer,
  LnurlBill,
  LnurlPayRequest,
  LnurlSuccess,
  LnurlWithdrawRequest,
  LostChannel,
  Network,
  NodeBalance,
  NodeStatus,
  PendingClose,
  PendingFunding,
} from '@leyden/light-node';

// What the page and the Worker say to each other. The page holds no key and runs none of the protocol.

export interface Servers {
  readonly proxyUrl: string;
  /** In order of preference. */
  readonly electrumUrls: readonly string[];
  /** A Rapid Gossip Sync server. Empty to learn the network from peers. */
  readonly snapshotUrl: string;
  /** A liquidity provider as `id@host:port`, or empty. */
  readonly provider: string;
  readonly providerToken: string;
}

export type ServerKind = 'proxy' | 'electrum' | 'snapshot' | 'provider';

/** What is known of a wallet without its passphrase and without its node. */
export interface Settings {
  readonly network: Network;
  readonly servers: Servers;
  readonly hasPassphrase: boolean;
  /** The user has shown that the words are written down. */
  readonly wordsChecked: boolean;
  /** When the node must next be running, to keep the money in its channels safe. */
  readonly openByMs: number | undefined;
}

export interface NewWallet extends Pick<Settings, 'network' | 'servers' | 'wordsChecked'> {
  readonly words: string;
  /** The words were made here, so there is no earlier history to search for. */
  readonly isNew: boolean;
  /** Empty for none. */
  readonly passphrase: string;
  /** A channel backup file, for a restore. */
  readonly backup: Uint8Array | undefined;
}

/** One line of the activity. Its description and its note may have been written by anyone. */
export interface Entry {
  readonly id: string;
  readonly kind: 'lightning' | 'onchain' | 'channel';
  readonly direction: 'in' | 'out';
  readonly status: 'pending' | 'done' | 'failed';
  readonly amountMsat: bigint;
  /** What was received and then lost. If that is all of it the entry has failed, and otherwise `amountMsat` is the rest. */
  readonly lostMsat?: bigint;
  /** Paid on top of what was sent, or kept by the provider before it arrived. */
  readonly feeMsat?: bigint;
  readonly timeMs: number;
  /** The payment hash or the transaction id. */
  readonly reference: string;
  readonly description?: string;
  readonly note?: string;
  readonly problem?: string;
  readonly invoice?: string;
  readonly preimage?: string;
  readonly viaOffer?: boolean;
  /** What an LNURL service said on being paid. Lists leave it out. */
  readonly message?: LnurlSuccess;
  readonly address?: string;
  readonly confirmations?: number;
  readonly canSpeedUp?: boolean;
  /** Set for a transaction that pays nobody, and costs only its fee. */
  readonly purpose?: 'speed-up' | 'cancellation';
}

export interface ActivityQuery {
  readonly search: string;
  /** Of Lightning payments. The on-chain ones of the same days come with them. */
  readonly limit: number;
  readonly from?: ActivityPage['next'];
}

export interface ActivityPage {
  /** Newest first. */
  readonly entries: readonly Entry[];
  readonly next?: { readonly after: string; readonly beforeMs: number };
}

/** Money on its way back from a closed channel. */
export interface Returning {
  readonly amountSat: bigint;
  readonly stage: 'closing' | 'locked' | 'undecided' | 'moving';
  /** Until it is free to move. */
  readonly blocksLeft?: number;
  /** Its channel, if that waits for a block and the user can do something about it. */
  readonly waitingId?: string;
}

export type WaitingClose = Omit<PendingClose, 'closingTx'>;

/** What keeps a payment from being enforced on chain. */
export type Lack = Pick<ChannelRisk, 'lacking' | 'missingSat'>;

export interface Alarm extends Lack {
  /** 0 if a close is only held up. */
  readonly atRiskSat: bigint;
  readonly actByMs: number | undefined;
}

/** A payment that was turned away. */
export interface Refusal extends Lack {
  readonly paymentHash: string;
  readonly channelId: string;
  readonly amountMsat: bigint;
  readonly atMs: number;
}

export interface Safety {
  readonly alarm: Alarm | undefined;
  /** The latest, while it is fresh and its cause remains. */
  readonly refusal: Refusal | undefined;
  /** For the coins that either of those asks for. */
  readonly address: string | undefined;
  /** Of a payment that was lost in the last days. */
  readonly lostPaymentHash: string | undefined;
  /** How much the channels that lack coins or package relay would take now, together. */
  readonly unenforceableRoomMsat: bigint;
  /** What the on-chain wallet lacks to enforce a payment over a channel that is still to be opened. */
  readonly newChannelMissingSat: bigint;
}

export interface Running {
  readonly phase: 'running';
  readonly settings: Settings;
  readonly nodeId: string;
  readonly balance: NodeBalance;
  /** Kept on chain, to pay for closing channels by force. */
  readonly reserveSat: bigint;
  readonly safety: Safety;
  /** Channels, open or closed, of which no server will show what has happened on chain. */
  readonly unwatched: NodeStatus['unwatched'];
  readonly chain: NodeStatus['chain'];
  readonly graph: NodeStatus['graph'];
  /** A restored wallet's addresses are still being searched. */
  readonly isScanning: boolean;
  readonly channels: readonly ChannelDetails[];
  readonly returning: readonly Returning[];
  /** Our openings, and the agreed closes, that no block has taken yet. */
  readonly fundings: readonly PendingFunding[];
  readonly closes: readonly WaitingClose[];
  readonly peers: readonly KnownPeer[];
  readonly recent: readonly Entry[];
  /** Channels of these words that this node does not run. */
  readonly lost: readonly LostChannel[];
  /** Channels that are due to be closed by force, if the user will vouch for the stored state. */
  readonly held: readonly HeldChannel[];
  /** There is a channel that the backup saved last does not have. */
  readonly backupIsDue: boolean;
  readonly backupPeerCount: number;
}

/** The node could not start, or has halted. `settings` is there if the stored profile could be read. */
export interface Stopped {
  readonly phase: 'stopped';
  readonly reason: string;
  readonly code?: string;
  readonly settings?: Settings;
}

export interface Locked {
  readonly phase: 'locked';
  readonly settings: Settings;
}

export type WalletState = { readonly phase: 'starting' | 'open-elsewhere' | 'empty' } | Locked | Stopped | Running;

/** A payment that has gone, or may still go, to the same request or the same recipient. */
export interface Earlier {
  readonly entryId: string;
  readonly isOnchain: boolean;
  readonly isPending: boolean;
  readonly amountMsat: bigint;
  readonly timeMs: number;
  readonly isSameRequest: boolean;
  /** Paying now may be paying twice, so the user must first say that it is meant. */
  readonly needsConsent: boolean;
}

/** What pasted text asks us to pay. Its `issuer` and `description` are its own claims, and `to` is not. */
export interface Demand {
  readonly kind: 'invoice' | 'offer' | 'lnurl' | 'address';
  /** The invoice, the offer or the address, cleaned. */
  readonly target: string;
  readonly lnurl?: LnurlPayRequest;
  readonly to?: string;
  readonly issuer?: string;
  readonly description?: string;
  /** Why a link's better way to pay is not used. */
  readonly notice?: string;
  /** Absent if the payer chooses, or if there is a `price`. */
  readonly amountMsat?: bigint;
  readonly price?: { readonly currency: string; readonly amount: bigint };
  readonly maxQuantity?: bigint | 'unlimited';
  readonly maxNoteLength?: number;
  /** The link also holds an address, in case Lightning fails. */
  readonly hasAddress?: boolean;
  /** The whole of what was pasted. */
  readonly requestText?: string;
  readonly earlier?: Earlier;
  /** The user has been shown the earlier payment, and means to make another. */
  readonly payAgain?: boolean;
}

/** What pasted text offers to pay us. */
export interface Voucher {
  readonly kind: 'voucher';
  /** A BOLT 12 refund, or an LNURL service. */
  readonly source: string | LnurlWithdrawRequest;
  readonly from?: string;
  readonly description: string;
  readonly minMsat: bigint;
  readonly maxMsat: bigint;
}

export type Reading = Demand | Voucher | { readonly kind: 'node'; readonly peer: string };

/** What the payer adds to a demand. */
export interface Terms {
  readonly amountSat?: bigint | 'all';
  readonly quantity?: bigint;
  readonly note?: string;
}

export type Speed = 'urgent' | 'normal' | 'economy';

/** A payment that is ready to go. Paying it costs no more than `maxFeeMsat` in fees. */
export interface Bill extends Pick<Demand, 'requestText' | 'payAgain'> {
  readonly target: string;
  readonly amountMsat: bigint;
  readonly feeMsat: bigint;
  readonly maxFeeMsat: bigint;
  /** Over Lightning. */
  readonly paymentHash?: string;
  readonly lnurl?: LnurlBill;
  /** On chain. */
  readonly speed?: Speed;
  readonly sendsAll?: boolean;
}

export interface InvoiceTerms {
  readonly amountMsat: bigint | undefined;
  readonly description: string;
  /** The provider's terms, which the user has seen, if a channel must be opened for the payment. */
  readonly opening: JitQuote | undefined;
}

export interface OwnInvoice {
  readonly text: string;
  readonly paymentHash: string;
  readonly expiresAtMs: number;
}

/** Estimates, in fees that we would pay. */
export interface ClosingCosts {
  readonly agreedSat: bigint;
  readonly forcedSat: bigint;
}

export interface WalletApi {
  /** `name` tells this wallet's databases and lock from any other's on the same origin. */
  start(name: string, isPlayground: boolean): Promise<void>;
  sync(): Promise<void>;
  log(): Promise<string>;

  newWords(): Promise<string>;
  /** Rejects with what is wrong with the words or their backup, or resolves with the words in their plain form. */
  checkWords(words: string, network: Network, backup: Uint8Array | undefined): Promise<string>;
  checkServers(servers: Servers): Promise<void>;
  create(wallet: NewWallet): Promise<void>;
  unlock(passphrase: string): Promise<void>;
  /** For a forgotten passphrase, which this removes. */
  unlockWithWords(words: string): Promise<void>;
  revealWords(passphrase: string): Promise<string>;
  markWordsChecked(): Promise<void>;
  changePassphrase(current: string, next: string): Promise<void>;
  /** Resolves with what the server said, in a sentence. */
  testServer(kind: ServerKind, servers: Servers, network: Network): Promise<string>;
  changeServers(servers: Servers): Promise<void>;
  erase(): Promise<void>;

  /** It needs no running node. */
  backup(): Promise<Backup>;
  markBackupSaved(channelIds: readonly string[]): Promise<void>;
  restoreBackup(file: Uint8Array): Promise<void>;
  askPeersToClose(channelIds: readonly string[]): Promise<void>;
  closeHeld(channelId: string, evenIfOld: boolean): Promise<void>;
  /** Leaves a damaged store as it is, and restores into a new one. */
  startAfresh(): Promise<void>;

  address(): Promise<string>;
  offer(): Promise<string>;
  /** The provider's terms for a channel that is opened as this payment arrives. */
  quoteOpening(amountMsat: bigint | undefined): Promise<JitQuote>;
  createInvoice(terms: InvoiceTerms): Promise<OwnInvoice>;
  /** Resolves with the payment hash once the other side has been asked to pay. */
  collect(voucher: Voucher, terms: InvoiceTerms): Promise<string>;

  read(text: string, onchainOnly: boolean): Promise<Reading>;
  /** One bill over Lightning, or on chain one for each speed that the wallet can afford. Nothing is paid. */
  price(demand: Demand, terms: Terms): Promise<Bill[]>;
  pay(bill: Bill): Promise<Entry>;
  stopTrying(paymentHash: string): Promise<void>;

  activity(query: ActivityQuery): Promise<ActivityPage>;
  entry(id: string): Promise<Entry | undefined>;
  quoteSpeedUp(txid: string): Promise<{ amountSat: bigint; feeSat: bigint }>;
  speedUp(txid: string, maxFeeSat: bigint): Promise<void>;

  connect(peer: string): Promise<void>;
  quoteChannel(capacitySat: bigint): Promise<{ feeSat: bigint }>;
  openChannel(peer: string, capacitySat: bigint, maxFeeSat: bigint): Promise<void>;
  quoteCancelFunding(channelId: string): Promise<{ feeSat: bigint }>;
  cancelFunding(channelId: string, maxFeeSat: bigint): Promise<void>;
  closingCosts(channelId: string): Promise<ClosingCosts>;
  closeChannel(channelId: string, force: boolean): Promise<void>;
  channelLimits(): Promise<ChannelLimits>;
  orderChannel(inboundSat: bigint): Promise<ChannelOrder>;
  /** As the provider last reported them, after asking it about those that are paid or could be. */
  orders(): Promise<ChannelOrder[]>;
}
