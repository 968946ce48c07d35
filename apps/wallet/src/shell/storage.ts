import { html, nothing, type TemplateResult } from 'lit';
import { PageElement } from './page-element.ts';

// A browser that is short of space deletes sites' data, except where it has promised not to.

type Answer = 'granted' | 'refused' | 'unsupported';

const WORDING: Readonly<Record<Answer, string>> = {
  granted: 'This browser has agreed to keep your wallet, even when space runs short.',
  refused:
    'This browser has not agreed to keep your wallet, and may delete it when space runs short. ' +
    'Installing Leyden often changes that. Keep your words and a backup.',
  unsupported: 'This browser cannot promise to keep your wallet. Keep your words and a backup.',
};

let latest: Promise<Answer> | undefined;

async function askToPersist(): Promise<Answer> {
  try {
    return (await navigator.storage.persist()) ? 'granted' : 'refused';
  } catch {
    return 'unsupported';
  }
}

/** Some browsers put the question to the user, so it waits until there is a wallet to keep. */
export function askToPersistOnce(): void {
  latest ??= askToPersist();
}

/** Shows the browser's answer. */
export class StoragePanel extends PageElement {
  #answer: Answer | undefined;
  #hasAskedAgain = false;

  override connectedCallback(): void {
    super.connectedCallback();
    askToPersistOnce();
    void this.#showAnswer();
  }

  async #showAnswer(): Promise<void> {
    this.#answer = await latest;
    this.requestUpdate();
  }

  async #askAgain(): Promise<void> {
    await (latest = askToPersist());
    this.#hasAskedAgain = true;
    await this.#showAnswer();
  }

  protected override render(): TemplateResult {
    const answer = this.#answer;
    if (!answer) return html`<p class="hint" role="status">Asking the browser to keep your wallet…</p>`;
    const isRefused = answer === 'refused';
    return html`<p class=${answer === 'granted' ? 'hint' : 'notice'} role="status">
        ${isRefused && this.#hasAskedAgain ? 'The answer is still no. ' : ''}${WORDING[answer]}
      </p>
      ${isRefused ? html`<button type="button" @click=${() => void this.#askAgain()}>Ask the browser again</button>` : nothing}`;
  }
}
