import { html, nothing, type TemplateResult } from 'lit';
import type { Running, Stopped } from '../api.ts';
import { icon } from '../parts/icons.ts';
import { Screen } from '../parts/screen.ts';
import { factCard, heading, notice, saveFile } from '../parts/widgets.ts';
import { settingsHome } from './rescue.ts';

/** Far more than the backup of a thousand channels, and small enough to read whatever was picked by mistake. */
const MAX_FILE_BYTES = 4_000_000;

export function backupFileField(label: string): TemplateResult {
  return html`<label>${label}<input type="file" /></label>`;
}

export async function backupFileIn(scope: Element): Promise<Uint8Array | undefined> {
  const file = scope.querySelector<HTMLInputElement>('input[type=file]')?.files?.[0];
  if (file && file.size > MAX_FILE_BYTES) throw new Error('That file is too large to be a channel backup.');
  return file && new Uint8Array(await file.arrayBuffer());
}

export class BackupScreen extends Screen<Running | Stopped> {
  #saved = '';

  async #save(): Promise<void> {
    const { text, channelIds, unreadable } = await this.api.backup();
    saveFile('leyden-channels.txt', 'text/plain', [text]);
    const missing = unreadable > 0 ? ` ${unreadable} could not be read, so keep your earlier backups too.` : '';
    this.#saved = `The backup of ${channelIds.length === 1 ? '1 channel' : `${channelIds.length} channels`} is in your downloads.${missing}`;
    // The disk may be what stopped the node, and the file matters more than the reminder.
    await this.api.markBackupSaved(channelIds).catch(() => {});
  }

  protected override render(): TemplateResult {
    const { state } = this;
    return html`${heading('Channel backup', settingsHome(state))}
      <p>
        If this device is lost, this small file and your words get the money out of your channels. It is encrypted, so
        it is safe to mail to yourself. Save it again after each new channel.
      </p>
      ${state.phase === 'running' ? this.#whileRunning(state) : nothing}
      <div class="dock">
        <div role="status">${notice(this.#saved, 'good')}</div>
        ${this.problem()}${this.button('primary', html`${icon('save')}Save the backup`, () => this.#save())}
      </div>`;
  }

  #whileRunning({ channels, backupIsDue, backupPeerCount }: Running): TemplateResult {
    const restore = this.submitting(async () => {
      const file = await backupFileIn(this);
      if (!file) throw new Error('Choose a file first.');
      await this.api.restoreBackup(file);
      location.hash = '#/recovery';
    });
    return html`${factCard({
        Channels: String(channels.length),
        'Your file': backupIsDue ? 'Lacks a channel' : channels.length > 0 && 'Up to date',
        'Peers with a copy': String(backupPeerCount),
      })}
      <details>
        <summary>Restore from a file</summary>
        <form @submit=${restore}>${backupFileField('Backup file')}${this.button('', 'Look for its channels')}</form>
      </details>`;
  }
}
