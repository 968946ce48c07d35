import { html, type TemplateResult } from 'lit';
import type { Running, Stopped } from '../api.ts';
import { Screen } from '../parts/screen.ts';
import { serversFrom } from '../parts/server-fields.ts';
import { heading, notice } from '../parts/widgets.ts';
import { settingsHome } from './rescue.ts';

export class ServersScreen extends Screen<Running | Stopped> {
  protected override render(): TemplateResult {
    const { settings } = this.state;
    const save = this.submitting(async (field) => {
      await this.api.changeServers(serversFrom(field));
      location.replace('#/');
    });
    return html`${heading('Servers', settingsHome(this.state))}
    ${
      settings
        ? html`<form @submit=${save}>
            <leyden-server-fields
              .api=${this.api}
              .network=${settings.network}
              .servers=${settings.servers}
            ></leyden-server-fields>
            ${this.dock(this.button('primary', 'Save and reconnect'))}
          </form>`
        : notice('The stored settings cannot be read.', 'bad')
    }`;
  }
}
