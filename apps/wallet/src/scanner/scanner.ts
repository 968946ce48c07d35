import { messageOf } from '@leyden/core/internal/base/errors';
import { html, nothing, type TemplateResult } from 'lit';
import { PageElement } from '../shell/page-element.ts';
import { cameraFailed, openCamera } from './camera.ts';
import { CodeFinder } from './find-code.ts';

/** Between looks at the camera: quick to the eye, and easy on a battery. */
const FRAME_PAUSE_MS = 80;

/**
 * Gets text from the camera, from a picture, or from whatever is dropped or pasted on the page, and fires `scan` with
 * that text as its `detail`.
 */
export class Scanner extends PageElement {
  readonly #finder = new CodeFinder();
  /** Present while the camera is wanted. */
  #filming: AbortController | undefined;
  #isReading = false;
  #problem = '';

  override connectedCallback(): void {
    super.connectedCallback();
    const { whileConnected } = this;
    document.addEventListener('paste', (event) => this.#take(event, event.clipboardData), whileConnected);
    document.addEventListener('drop', (event) => this.#take(event, event.dataTransfer), whileConnected);
    // Otherwise the browser would leave the page to show the dropped file.
    document.addEventListener('dragover', (event) => event.preventDefault(), whileConnected);
    document.addEventListener('visibilitychange', () => document.hidden && this.#stopCamera(), whileConnected);
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    this.#stopCamera();
  }

  #startCamera(): void {
    const { signal } = (this.#filming = new AbortController());
    this.#report('');
    this.#watch(signal).catch((error: unknown) => {
      if (signal.aborted) return;
      this.#stopCamera();
      this.#report(messageOf(error));
    });
  }

  #stopCamera(): void {
    this.#filming?.abort();
    this.#filming = undefined;
    this.requestUpdate();
  }

  async #watch(signal: AbortSignal): Promise<void> {
    const [stream] = await Promise.all([openCamera(signal), this.updateComplete]);
    const video = this.querySelector('video')!;
    video.srcObject = stream;
    await video.play();
    while (stream.active) {
      const text = await this.#finder.inFrame(video);
      if (signal.aborted) return;
      if (text) return this.#found(text);
      await new Promise((resolve) => setTimeout(resolve, FRAME_PAUSE_MS));
    }
    throw cameraFailed();
  }

  #take(event: Event, data: DataTransfer | null): void {
    const file = data?.files[0];
    const text = data?.getData('text/plain').trim();
    const isInField = event.target instanceof Element && event.target.matches('input, textarea');
    // A word processor puts a picture of the text beside the text.
    const prefersText = event.type === 'paste' || !file;
    if (text && prefersText) {
      if (isInField) return;
      this.#found(text);
    } else if (file) void this.#read(file);
    event.preventDefault();
  }

  #chosen({ target }: Event): void {
    const input = target as HTMLInputElement;
    if (input.files?.[0]) void this.#read(input.files[0]);
    // So that choosing the same file again counts as a change.
    input.value = '';
  }

  async #read(file: File): Promise<void> {
    if (this.#isReading) return;
    this.#stopCamera();
    this.#isReading = true;
    this.#report('');
    try {
      this.#found(await this.#finder.inPicture(file));
    } catch (error) {
      this.#report(messageOf(error));
    } finally {
      this.#isReading = false;
    }
  }

  #found(text: string): void {
    this.#stopCamera();
    this.#report('');
    this.dispatchEvent(new CustomEvent('scan', { detail: text, bubbles: true }));
  }

  #report(problem: string): void {
    this.#problem = problem;
    this.requestUpdate();
  }

  protected override render(): TemplateResult {
    const isFilming = this.#filming !== undefined;
    const status = isFilming ? 'Point the camera at a QR code.' : this.#isReading ? 'Reading the picture…' : '';
    return html`${
        isFilming
          ? html`<div class="viewfinder"><video playsinline .muted=${true} aria-hidden="true"></video></div>`
          : nothing
      }
      <p class="hint" role="status" .textContent=${status}></p>
      <div class="sources">
        <button type="button" @click=${() => (isFilming ? this.#stopCamera() : this.#startCamera())}>
          <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
            <path
              d="M4 9V6a2 2 0 0 1 2-2h3m6 0h3a2 2 0 0 1 2 2v3m0 6v3a2 2 0 0 1-2 2h-3m-6 0H6a2 2 0 0 1-2-2v-3m4-3h8"
            />
          </svg>
          ${isFilming ? 'Stop the camera' : 'Scan a code'}
        </button>
        <button type="button" @click=${() => this.querySelector('input')!.click()}>
          <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
            <path d="M6 4h12a2 2 0 0 1 2 2v12a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2zM4 17l5-5 8 8M15 9h.01" />
          </svg>
          Choose a picture
        </button>
      </div>
      <input type="file" accept="image/*" hidden @change=${(event: Event) => this.#chosen(event)} />
      ${this.#problem ? html`<p class="notice bad" role="alert">${this.#problem}</p>` : nothing}`;
  }
}
