import type { Network } from '@leyden/light-node';
import { html, nothing, type TemplateResult } from 'lit';
import { keyed } from 'lit/directives/keyed.js';
import type { Servers, WalletState } from '../api.ts';
import { configFrom, NETWORK_NAMES } from '../config.ts';
import { jar } from '../parts/icons.ts';
import { Screen } from '../parts/screen.ts';
import { newPassphraseFields, newPassphraseFrom, WordCheck, wordList, wordsAdvice } from '../parts/secrets.ts';
import { serversFrom } from '../parts/server-fields.ts';
import { consent, heading, notice, plainArea } from '../parts/widgets.ts';
import { backupFileField, backupFileIn } from './backup.ts';

type Step = 'hello' | 'network' | 'words' | 'check' | 'restore' | 'passphrase';

const NETWORK_NOTES: Readonly<Record<Network, string>> = {
  bitcoin: 'real money',
  signet: 'test coins',
  testnet4: 'test coins',
  testnet: 'test coins',
  regtest: 'a private chain',
};

/** First run. Nothing is stored before the last step, so the words never lie unencrypted if they are to be encrypted. */
export class WelcomeScreen extends Screen<WalletState> {
  readonly #steps: Step[] = ['hello'];
  #isNew = true;
  #network!: Network;
  #servers!: Servers;
  #words = '';
  /** Made once, since someone who steps back may have written them down already. */
  #newWords: string | undefined;
  #check: WordCheck | undefined;
  #wordsChecked = false;
  #backup: Uint8Array | undefined;

  override connectedCallback(): void {
    super.connectedCallback();
    this.#network = this.config.network;
    this.#servers = this.config.servers;
  }

  #heading(title: string): TemplateResult {
    return heading(title, () => this.act(() => this.#steps.pop()));
  }

  protected override render(): TemplateResult {
    switch (this.#steps.at(-1)!) {
      case 'hello':
        return this.#hello();
      case 'network':
        return this.#chooseNetwork();
      case 'words':
        return this.#showWords();
      case 'check':
        return this.#checkWords(this.#check!);
      case 'restore':
        return this.#askWords();
      case 'passphrase':
        return this.#askPassphrase();
    }
  }

  #hello(): TemplateResult {
    const begin = (isNew: boolean) => async (): Promise<void> => {
      this.#isNew = isNew;
      this.#words = isNew ? (this.#newWords ??= await this.api.newWords()) : '';
      this.#backup = undefined;
      this.#steps.push('network');
    };
    return html`<div class="hero">
        ${jar(0.8)}
        <h1>Keep lightning in a jar</h1>
        <p>
          Leyden sends and receives bitcoin in seconds. It runs here in your browser, and nobody else holds your money.
        </p>
      </div>
      ${this.problem()}
      <div class="dock">
        ${this.button('primary', 'Create a wallet', begin(true))}
        ${this.button('quiet', 'Restore from words', begin(false))}
      </div>`;
  }

  #chooseNetwork(): TemplateResult {
    const network = this.#network;
    const pick = (picked: Network): void => {
      this.#network = picked;
      this.#servers = (picked === this.config.network ? this.config : configFrom({})).servers;
      this.requestUpdate();
    };
    const option = (value: Network): TemplateResult =>
      html`<label class="choice">
        <input type="radio" name="network" .checked=${value === network} @change=${() => pick(value)} />
        <span>${NETWORK_NAMES[value]}</span> <small>${NETWORK_NOTES[value]}</small>
      </label>`;
    const proceed = this.submitting(async (field) => {
      const servers = serversFrom(field);
      await this.api.checkServers(servers);
      this.#servers = servers;
      this.#steps.push(this.#isNew ? 'words' : 'restore');
    });
    const needsServers = !this.#servers.proxyUrl || this.#servers.electrumUrls.length === 0;
    return html`${this.#heading('Choose a network')}
      <form @submit=${proceed}>
        <div class="choices" role="radiogroup" aria-label="Network">
          ${(Object.keys(NETWORK_NAMES) as Network[]).map(option)}
        </div>
        ${
          network === 'bitcoin'
            ? html`${notice('Leyden is new and unaudited, and has not run with real money. A bug, or clearing this browser, could lose it all.', 'bad')}
              ${consent('I will put in no more than I can afford to lose')}`
            : nothing
        }
        ${keyed(
          network,
          html`<details ?open=${needsServers}>
            <summary>Servers</summary>
            ${needsServers ? html`<p class="hint">This site suggests none for ${NETWORK_NAMES[network]}, so name your own.</p>` : nothing}
            <leyden-server-fields .api=${this.api} .network=${network} .servers=${this.#servers}></leyden-server-fields>
          </details>`,
        )}
        ${this.dock(this.button('primary', 'Continue'))}
      </form>`;
  }

  #showWords(): TemplateResult {
    const check = (): void => {
      this.#check = new WordCheck(this.#words);
      this.#steps.push('check');
    };
    const putOff = (): void => {
      this.#wordsChecked = false;
      this.#steps.push('passphrase');
    };
    return html`${this.#heading('Write down your words')} ${wordsAdvice()} ${wordList(this.#words)}
      <div class="dock">
        ${this.button('primary', 'I have written them down', check)}
        ${this.#network === 'bitcoin' ? nothing : this.button('quiet', 'Do this later', putOff)}
      </div>`;
  }

  #checkWords(check: WordCheck): TemplateResult {
    const proceed = this.submitting((field) => {
      check.verify(field);
      this.#wordsChecked = true;
      this.#steps.push('passphrase');
    });
    return html`${this.#heading('Check your words')}
      <form @submit=${proceed}>${check.fields()} ${this.dock(this.button('primary', 'Continue'))}</form>`;
  }

  #askWords(): TemplateResult {
    const proceed = this.submitting(async (field) => {
      this.#backup = await backupFileIn(this);
      this.#words = await this.api.checkWords(field('words'), this.#network, this.#backup);
      this.#wordsChecked = true;
      this.#steps.push('passphrase');
    });
    return html`${this.#heading('Restore a wallet')}
      <form @submit=${proceed}>
        ${plainArea('Your words', 'words', this.#words)}${backupFileField('Channel backup (optional)')}
        <p class="hint">
          The words find your coins. Channels are found through the file, or through your provider, and none is closed
          until you say so.
        </p>
        ${this.dock(this.button('primary', 'Restore'))}
      </form>`;
  }

  #askPassphrase(): TemplateResult {
    const finish = (passphrase: string): Promise<void> =>
      this.api.create({
        words: this.#words,
        isNew: this.#isNew,
        network: this.#network,
        servers: this.#servers,
        wordsChecked: this.#wordsChecked,
        backup: this.#backup,
        passphrase,
      });
    return html`${this.#heading('Add a passphrase?')}
      <form @submit=${this.submitting((field) => finish(newPassphraseFrom(field)))}>
        <p>
          It encrypts your words on this device, and Leyden asks for it each time it opens. If you forget it, your words
          still work.
        </p>
        ${newPassphraseFields()}
        ${this.dock(
          this.button('primary', 'Use this passphrase'),
          this.button('quiet', 'Go without', () => finish('')),
        )}
      </form>`;
  }
}
