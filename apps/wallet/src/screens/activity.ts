import { html, nothing, type PropertyValues, type TemplateResult } from 'lit';
import { formatNumber } from '../amounts.ts';
import type { ActivityPage, Entry, Running } from '../api.ts';
import { CSV_HEADER, csvRows } from '../csv.ts';
import { entryRow } from '../parts/entries.ts';
import { icon } from '../parts/icons.ts';
import { Screen } from '../parts/screen.ts';
import { emptyState, heading, saveFile } from '../parts/widgets.ts';
import { day, timeOfDay } from '../times.ts';

const PAGE_SIZE = 40;
const EXPORT_PAGE_SIZE = 1000;
const TYPING_PAUSE_MS = 150;

const summaryOf = ({ recent }: Running): string =>
  recent.map(({ id, status, lostMsat }) => [id, status, lostMsat]).join();

/** The search outlives the screen, so that coming back from a payment's details finds it as it was. */
let search = '';

export class ActivityScreen extends Screen {
  #entries: readonly Entry[] | undefined;
  #next: ActivityPage['next'];
  #failure = '';
  /** The request whose answer is wanted. Those before it are for an earlier search. */
  #latest: Promise<ActivityPage> | undefined;
  #typing: ReturnType<typeof setTimeout> | undefined;
  #exportedCount: number | undefined;

  protected override willUpdate(changes: PropertyValues<this>): void {
    if (!changes.has('state')) return;
    const before = changes.get('state');
    // Someone who has paged back is not thrown to the top by a new payment.
    const isAtTop = (this.#entries?.length ?? 0) <= 2 * PAGE_SIZE;
    if (!before || (isAtTop && summaryOf(before) !== summaryOf(this.state))) void this.#load();
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    if (!location.hash.startsWith('#/entry/')) search = '';
  }

  async #load(from?: ActivityPage['next']): Promise<void> {
    const request = (this.#latest = this.api.activity({ search, limit: PAGE_SIZE, from }));
    this.requestUpdate();
    const page = await request.catch((error: Error) => error);
    if (request !== this.#latest) return;
    this.#latest = undefined;
    this.#failure = page instanceof Error ? page.message : '';
    if (!(page instanceof Error)) {
      this.#entries = [...((from && this.#entries) ?? []), ...page.entries];
      this.#next = page.next;
    }
    this.requestUpdate();
  }

  #type({ target }: Event): void {
    search = (target as HTMLInputElement).value;
    this.#next = undefined;
    clearTimeout(this.#typing);
    this.#typing = setTimeout(() => void this.#load(), TYPING_PAUSE_MS);
  }

  /** All that the search finds, and not only what is on the screen. */
  async #export(): Promise<void> {
    const query = { search, limit: EXPORT_PAGE_SIZE };
    const parts = [CSV_HEADER];
    let from: ActivityPage['next'];
    try {
      do {
        const { entries, next } = await this.api.activity({ ...query, from });
        if (!this.isConnected) return;
        parts.push(csvRows(entries));
        from = next;
        this.#exportedCount = (this.#exportedCount ?? 0) + entries.length;
        this.requestUpdate();
      } while (from);
      saveFile('leyden-activity.csv', 'text/csv', parts);
    } finally {
      this.#exportedCount = undefined;
    }
  }

  protected override render(): TemplateResult {
    if (this.state.recent.length === 0)
      return html`${heading('Activity', '#/')}${emptyState('Nothing yet', 'Every payment that you send or receive is kept here, with its proof.')}`;
    const count = this.#exportedCount;
    const status =
      count === undefined
        ? this.#failure || (this.#latest && search && 'Searching…')
        : `${formatNumber(count)} exported…`;
    return html`<div class="spread">
        ${heading('Activity', '#/')}${this.button('small', html`${icon('save')}Export CSV`, () => this.#export())}
      </div>
      <input
        type="search"
        aria-label="Search"
        placeholder="Search for words, an amount or an id"
        value=${search}
        @input=${(event: Event) => this.#type(event)}
      />
      <p class="hint" role="status">${status || nothing}</p>
      ${this.problem()}${this.#entries && this.#list(this.#entries)}
      ${this.#next ? html`<button @click=${() => this.#load(this.#next)}>Show older</button>` : nothing}`;
  }

  #list(entries: readonly Entry[]): TemplateResult {
    if (entries.length === 0)
      return emptyState('Nothing found', 'Try a word from the description, an exact amount in sats, or an invoice.');
    const days: { name: string; entries: Entry[] }[] = [];
    for (const entry of entries) {
      const name = day(entry.timeMs);
      if (days.at(-1)?.name === name) days.at(-1)!.entries.push(entry);
      else days.push({ name, entries: [entry] });
    }
    return html`${days.map(
      (each) =>
        html`<h2 class="day">${each.name}</h2>
          <ul class="rows">
            ${each.entries.map((entry) => entryRow(entry, timeOfDay(entry.timeMs)))}
          </ul>`,
    )}`;
  }
}
