import { html, nothing, type PropertyDeclarations, type TemplateResult } from 'lit';
import { onReturn } from './foreground.ts';
import { PageElement } from './page-element.ts';

// A new version is fetched in the background and then waits: for the user's tap, or for every tab to close. No tab
// ever reloads because of what happened in another.

const changes = new EventTarget();
let registration: ServiceWorkerRegistration | undefined;
/** Another tab has switched to the new version, and this one still runs the old. */
let isSuperseded = false;

export function watchForUpdates(registered: ServiceWorkerRegistration): void {
  registration = registered;
  const changed = (): boolean => changes.dispatchEvent(new Event('change'));
  const follow = (): void => registered.installing?.addEventListener('statechange', changed);
  registered.addEventListener('updatefound', follow);
  follow();

  let controller = navigator.serviceWorker.controller;
  navigator.serviceWorker.addEventListener('controllerchange', () => {
    isSuperseded ||= controller !== null;
    controller = navigator.serviceWorker.controller;
    changed();
  });
  // An installed app may go for weeks without the navigation at which a browser looks by itself.
  onReturn(() => void registered.update().catch(() => {}));
  changed();
}

function isUpdateReady(): boolean {
  // The very first version also waits for an instant, with no active one before it.
  return isSuperseded || Boolean(registration?.waiting && registration.active);
}

/** Offers a new version, but not while `busy` says that a payment, or other work, is under way. */
export class UpdateBanner extends PageElement {
  static override properties: PropertyDeclarations = { busy: { type: Boolean } };
  declare busy: boolean | undefined;
  #isWanted = false;

  override connectedCallback(): void {
    super.connectedCallback();
    changes.addEventListener('change', () => this.requestUpdate(), this.whileConnected);
  }

  #accept(): void {
    this.#isWanted = true;
    registration?.waiting?.postMessage('activate');
    this.requestUpdate();
  }

  protected override updated(): void {
    // A payment may have begun since the tap. It then takes another.
    if (this.busy) this.#isWanted = false;
    if (this.#isWanted && !registration?.waiting) location.reload();
  }

  protected override render(): TemplateResult | typeof nothing {
    if (!isUpdateReady()) return nothing;
    return html`<div class="notice spread" role="status">
      ${
        this.busy
          ? html`<span>A new version is ready. It will wait until you have finished.</span>`
          : html`<span>A new version is ready.</span>
              <button type="button" class="quiet" @click=${() => this.#accept()}>Update</button>`
      }
    </div>`;
  }
}
