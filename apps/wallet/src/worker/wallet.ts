import { MAX_MONEY_SAT } from '@leyden/core/internal/base/amounts';
import {
  type Backup,
  type ChannelLimits,
  type ChannelOrder,
  checkBackup,
  generateSeedWords,
  type JitQuote,
  type LightNode,
  type Network,
  normalizeSeedWords,
  type ProviderOptions,
} from '@leyden/light-node';
import type * as Api from '../api.ts';
import { activityPage, findEntry } from './activity.ts';
import { pay, price, read } from './bills.ts';
import { closingCosts, openChannel } from './channels.ts';
import { collect, createInvoice, standingOffer } from './receiving.ts';
import { checkServers, providerOf, testServer } from './servers.ts';
import { Session } from './session.ts';

/** For a quote, which pays nothing: the user sees the fee, and that becomes the limit. */
const ANY_FEE = { maxFeeSat: MAX_MONEY_SAT };

/** What the page can ask of the Worker. */
export class Wallet implements Api.WalletApi {
  readonly #session: Session;

  constructor(publish: (state: Api.WalletState) => void) {
    this.#session = new Session(publish);
  }

  async start(name: string, isPlayground: boolean): Promise<void> {
    await this.#session.start(name, isPlayground);
  }

  async sync(): Promise<void> {
    await this.#session.sync();
  }

  async log(): Promise<string> {
    return this.#session.log.text;
  }

  async newWords(): Promise<string> {
    return generateSeedWords();
  }

  async checkWords(words: string, network: Network, backup: Uint8Array | undefined): Promise<string> {
    const seed = normalizeSeedWords(words);
    if (backup) await checkBackup(backup, { seed, network });
    return seed;
  }

  async checkServers(servers: Api.Servers): Promise<void> {
    checkServers(servers);
  }

  async create(wallet: Api.NewWallet): Promise<void> {
    const words = normalizeSeedWords(wallet.words);
    checkServers(wallet.servers);
    await this.#session.create({ ...wallet, words });
    if (wallet.backup) await this.restoreBackup(wallet.backup);
  }

  async unlock(passphrase: string): Promise<void> {
    await this.#session.run(await this.#session.profile.words(passphrase));
  }

  async unlockWithWords(words: string): Promise<void> {
    await this.#session.profile.setPassphrase(words, '');
    await this.unlock('');
  }

  async revealWords(passphrase: string): Promise<string> {
    return this.#session.profile.words(passphrase);
  }

  async markWordsChecked(): Promise<void> {
    await this.#session.profile.change({ wordsChecked: true });
    await this.#session.publishChanges();
  }

  async changePassphrase(current: string, next: string): Promise<void> {
    await this.#session.profile.setPassphrase(await this.#session.profile.words(current), next);
    await this.#session.publishChanges();
  }

  async testServer(kind: Api.ServerKind, servers: Api.Servers, network: Network): Promise<string> {
    return testServer(kind, servers, network);
  }

  async changeServers(servers: Api.Servers): Promise<void> {
    checkServers(servers);
    await this.#session.profile.change(servers);
    await this.#session.run(this.#session.words);
  }

  async erase(): Promise<void> {
    const { channels, balance, recovery } = this.#node;
    // A channel that was only found may be in use on another device, and is no reason to keep this copy.
    const isRecovering = recovery.listLost().some(({ status }) => status === 'asked' || status === 'closing');
    if (channels.list().length + channels.listPendingFundings().length > 0 || balance.closingSat > 0n || isRecovering)
      throw new Error('Close your channels first, and wait until their money is back on chain.');
    await this.#session.erase();
  }

  async backup(): Promise<Backup> {
    return this.#session.backup();
  }

  async markBackupSaved(savedChannelIds: readonly string[]): Promise<void> {
    await this.#session.profile.remember({ savedChannelIds });
    await this.#session.publishChanges();
  }

  async restoreBackup(file: Uint8Array): Promise<void> {
    await this.#node.recovery.restore(file);
  }

  async askPeersToClose(channelIds: readonly string[]): Promise<void> {
    await this.#node.recovery.askPeersToClose(channelIds);
  }

  async closeHeld(channelId: string, evenIfOld: boolean): Promise<void> {
    await this.#node.channels.forceClose(channelId, { evenIfOld });
  }

  async startAfresh(): Promise<void> {
    await this.#session.startAfresh();
  }

  async address(): Promise<string> {
    return this.#node.onchain.currentAddress();
  }

  async offer(): Promise<string> {
    return standingOffer(this.#node, this.#session.profile);
  }

  async quoteOpening(amountMsat: bigint | undefined): Promise<JitQuote> {
    return this.#node.liquidity.quoteInvoice({ ...this.#provider, amountMsat });
  }

  async createInvoice(terms: Api.InvoiceTerms): Promise<Api.OwnInvoice> {
    return createInvoice(this.#node, terms);
  }

  async collect(voucher: Api.Voucher, terms: Api.InvoiceTerms): Promise<string> {
    return collect(this.#node, voucher, terms);
  }

  async read(text: string, onchainOnly: boolean): Promise<Api.Reading> {
    return read(this.#node, text, onchainOnly);
  }

  async price(demand: Api.Demand, terms: Api.Terms): Promise<Api.Bill[]> {
    return price(this.#node, demand, terms);
  }

  async pay(bill: Api.Bill): Promise<Api.Entry> {
    return pay(this.#node, bill);
  }

  async stopTrying(paymentHash: string): Promise<void> {
    await this.#node.payments.abandon(paymentHash);
  }

  async activity(query: Api.ActivityQuery): Promise<Api.ActivityPage> {
    return activityPage(this.#node, query);
  }

  async entry(id: string): Promise<Api.Entry | undefined> {
    return findEntry(this.#node, id);
  }

  async quoteSpeedUp(txid: string): Promise<{ amountSat: bigint; feeSat: bigint }> {
    return this.#node.onchain.quoteSpeedUp(txid, ANY_FEE);
  }

  async speedUp(txid: string, maxFeeSat: bigint): Promise<void> {
    await this.#node.onchain.speedUp(txid, { maxFeeSat });
  }

  async connect(peer: string): Promise<void> {
    await this.#node.peers.connect(peer);
  }

  async quoteChannel(capacitySat: bigint): Promise<{ feeSat: bigint }> {
    return this.#node.channels.quote({ capacitySat });
  }

  async openChannel(peer: string, capacitySat: bigint, maxFeeSat: bigint): Promise<void> {
    await openChannel(this.#node, peer, capacitySat, maxFeeSat);
  }

  async quoteCancelFunding(channelId: string): Promise<{ feeSat: bigint }> {
    return this.#node.channels.quoteCancelFunding(channelId, ANY_FEE);
  }

  async cancelFunding(channelId: string, maxFeeSat: bigint): Promise<void> {
    await this.#node.channels.cancelFunding(channelId, { maxFeeSat });
  }

  async closingCosts(channelId: string): Promise<Api.ClosingCosts> {
    return closingCosts(this.#node, channelId);
  }

  async closeChannel(channelId: string, force: boolean): Promise<void> {
    await (force ? this.#node.channels.forceClose(channelId) : this.#node.channels.close(channelId));
  }

  async channelLimits(): Promise<ChannelLimits> {
    return this.#node.liquidity.channelLimits(this.#provider);
  }

  async orderChannel(inboundSat: bigint): Promise<ChannelOrder> {
    return this.#node.liquidity.orderChannel({ ...this.#provider, inboundSat });
  }

  async orders(): Promise<ChannelOrder[]> {
    const { liquidity } = this.#node;
    const refreshed = async (order: ChannelOrder): Promise<ChannelOrder> =>
      order.status === 'unpaid' || order.status === 'paid'
        ? liquidity.refreshOrder(order.orderId).catch(() => order)
        : order;
    return Promise.all(liquidity.listOrders().map(refreshed));
  }

  get #node(): LightNode {
    return this.#session.node;
  }

  get #provider(): ProviderOptions {
    return providerOf(this.#session.profile.settings.servers);
  }
}
