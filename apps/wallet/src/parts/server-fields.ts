import type { Network } from '@leyden/light-node';
import { html, type TemplateResult } from 'lit';
import type { ServerKind, Servers, WalletApi } from '../api.ts';
import { PageElement } from '../shell/page-element.ts';
import { plainArea, plainField } from './widgets.ts';

const NAMES: Readonly<Record<ServerKind, string>> = {
  proxy: 'the proxy',
  electrum: 'the Electrum servers',
  snapshot: 'the snapshots',
  provider: 'the provider',
};

/** Drops what comes along when an address is copied from a page or a message. */
function cleaned(text: string): string {
  return text.replace(/\p{Cf}/gu, '').replace(/^[\s"'“”‘’<]+|[\s"'“”‘’>,;]+$/g, '');
}

export function serversFrom(field: (name: string) => string): Servers {
  return {
    proxyUrl: cleaned(field('proxyUrl')),
    electrumUrls: field('electrumUrls')
      .split(/[\s,;]+/)
      .map(cleaned)
      .filter(Boolean),
    snapshotUrl: cleaned(field('snapshotUrl')),
    provider: cleaned(field('provider')),
    providerToken: field('providerToken').trim(),
  };
}

/** The fields of a form for the servers, each with a test of what is typed in it now. */
export class ServerFields extends PageElement {
  declare api: WalletApi;
  declare network: Network;
  declare servers: Servers;
  readonly #results = new Map<ServerKind, { look: string; text: string }>();

  async #test(kind: ServerKind): Promise<void> {
    const data = new FormData(this.closest('form')!);
    const servers = serversFrom((name) => data.get(name) as string);
    const testing = { look: '', text: 'Testing…' };
    this.#results.set(kind, testing);
    this.requestUpdate();
    const result = await this.api.testServer(kind, servers, this.network).then(
      (text) => ({ look: 'good', text }),
      (error: Error) => ({ look: 'bad', text: error.message }),
    );
    if (this.#results.get(kind) === testing) this.#results.set(kind, result);
    this.requestUpdate();
  }

  #section(kind: ServerKind, hint: string, ...fields: TemplateResult[]): TemplateResult {
    const result = this.#results.get(kind);
    const forget = (): void => {
      if (this.#results.delete(kind)) this.requestUpdate();
    };
    return html`<div class="card" @input=${forget}>
      ${fields}
      <div class="spread">
        <p class="hint ${result?.look}" role="status">${result?.text ?? hint}</p>
        <button type="button" class="small" aria-label="Test ${NAMES[kind]}" @click=${() => this.#test(kind)}>
          Test
        </button>
      </div>
    </div>`;
  }

  protected override render(): TemplateResult {
    const { proxyUrl, electrumUrls, snapshotUrl, provider, providerToken } = this.servers;
    return html`${[
      this.#section(
        'proxy',
        'Carries your connections. It sees who your peers are.',
        plainField('Proxy', 'proxyUrl', proxyUrl, 'wss://proxy.example.com'),
      ),
      this.#section(
        'electrum',
        'One a line, best first. They see your addresses.',
        plainArea('Electrum servers', 'electrumUrls', electrumUrls.join('\n'), 'ssl://electrum.example.com:50002'),
      ),
      this.#section(
        'snapshot',
        'A map of the network, quicker than asking peers.',
        plainField('Network snapshots (optional)', 'snapshotUrl', snapshotUrl, 'https://example.com/snapshot/v2'),
      ),
      this.#section(
        'provider',
        'Opens channels to you, so that an empty wallet can be paid.',
        plainField('Provider (optional)', 'provider', provider, 'id@host:port'),
        plainField('Its token, if it gave you one', 'providerToken', providerToken),
      ),
    ]}`;
  }
}
