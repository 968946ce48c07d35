import { LeydenError } from '@leyden/core';
import { utf8Bytes } from '@leyden/core/internal/base/bytes';
import { JsonFields } from '@leyden/core/internal/base/json-fields';
import { type JitTerms, type MenuEntry, openingFeeMsat, readTerms } from './jit-terms.ts';

/** What it costs to be paid through a channel that a provider opens for the payment. Plain data, to show and pass back. */
export interface JitQuote extends JitTerms {
  readonly provider: string;
  /** What the payer sends. Absent if the payer chooses. */
  readonly amountMsat: bigint | undefined;
  /** What the provider keeps of it. Absent if the payer chooses, and then it follows from the terms. */
  readonly feeMsat: bigint | undefined;
  /** The provider's proof that it offered these terms. It is opaque. */
  readonly promise: string;
}

export function quoteOf(provider: string, amountMsat: bigint | undefined, { terms, promise }: MenuEntry): JitQuote {
  const feeMsat = amountMsat === undefined ? undefined : openingFeeMsat(terms, amountMsat);
  return { ...terms, provider, amountMsat, feeMsat, promise };
}

/** What was shown must be what the provider is held to, so a quote that was edited is refused. */
export function termsBehind(quote: JitQuote): { terms: JitTerms; params: object } {
  const edited = (): LeydenError => new LeydenError('invalid-argument', 'A quote must be as quoteInvoice gave it.');
  const entry = JsonFields.parse(utf8Bytes(quote?.promise), edited);
  const terms = readTerms(entry);
  const { provider, amountMsat, promise, feeMsat } = quote;
  if (amountMsat !== undefined && (typeof amountMsat !== 'bigint' || feeMsat === undefined)) throw edited();
  const expected = Object.entries(quoteOf(provider, amountMsat, { terms, promise }));
  if (expected.some(([name, value]) => quote[name as keyof JitQuote] !== value)) throw edited();
  return { terms, params: entry.json };
}
