import { html, nothing, type TemplateResult } from 'lit';
import { formatNumber } from '../amounts.ts';
import { NETWORK_NAMES } from '../config.ts';
import { copyable } from '../parts/codes.ts';
import { icon } from '../parts/icons.ts';
import { Screen } from '../parts/screen.ts';
import { factCard, heading, linkRow, notice } from '../parts/widgets.ts';

export class SettingsScreen extends Screen {
  /** Ending the Worker is the only sure way to have it forget the keys. */
  #lock(): void {
    if (this.state.channels.some(({ htlcs }) => htlcs.length > 0))
      throw new Error('A payment is under way. Lock the wallet when it has ended.');
    history.replaceState(null, '', '#/');
    location.reload();
  }

  protected override render(): TemplateResult {
    const { settings, backupIsDue, nodeId, chain, graph, peers } = this.state;
    const { wordsChecked, hasPassphrase, network } = settings;
    return html`<div class="spread">
        ${heading('Settings', '#/')}${hasPassphrase ? this.button('small', html`${icon('lock')}Lock`, () => this.#lock()) : nothing}
      </div>
      ${this.problem()}
      <div class="rows">
        ${linkRow('#/words', 'key', 'Recovery words', wordsChecked ? 'Written down' : 'Not written down yet', wordsChecked ? '' : 'due')}
        ${linkRow('#/backup', 'save', 'Channel backup', backupIsDue ? 'There is a new one to save' : 'Nothing new to save', backupIsDue ? 'due' : '')}
        ${linkRow('#/passphrase', 'lock', 'Passphrase', hasPassphrase ? 'Your words are encrypted' : 'Not set')}
        ${linkRow('#/servers', 'server', 'Servers', 'Proxy, Electrum and provider')}
        ${linkRow('#/log', 'list', 'Log', 'For when something goes wrong')}
      </div>
      <h2>This device</h2>
      <leyden-storage></leyden-storage><leyden-install></leyden-install>
      <h2>Your node</h2>
      ${factCard({
        Network: NETWORK_NAMES[network],
        'Latest block': chain.tip ? formatNumber(chain.tip.height) : 'Not known yet',
        'Electrum server': chain.server ?? 'None connected',
        'Peers connected': String(peers.filter(({ connected }) => connected).length),
        'Public channels known': formatNumber(graph.channelCount),
      })}
      ${notice(graph.problem?.message)}${copyable('Your node id', nodeId)}
      <a class="button quiet danger" href="#/erase">Erase this wallet…</a>`;
  }
}
