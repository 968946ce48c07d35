import { formatNumber } from '../amounts.ts';

/** BOLT 12 goes by ISO 4217's exponents. Those of `Intl` follow custom, and for some currencies differ a hundredfold. */
const EXPONENTS: readonly (readonly [RegExp, number])[] = [
  [/BIF|CLP|DJF|GNF|ISK|JPY|KMF|KRW|PYG|RWF|UGX|UYI|VND|VUV|XAF|XOF|XPF/, 0],
  [/BHD|IQD|JOD|KWD|LYD|OMR|TND/, 3],
  [/CLF|UYW/, 4],
  [/XCD|XCG/, 2],
];

function exponentOf(currency: string): number | undefined {
  // The other codes in X are metals and units of account, which have no minor unit.
  const isOrdinary = !currency.startsWith('X') && Intl.supportedValuesOf('currency').includes(currency);
  return EXPONENTS.find(([codes]) => codes.test(currency))?.[1] ?? (isOrdinary ? 2 : undefined);
}

/** An offer's price in a currency, such as "12.50 USD". Where the decimal point is not known, it is not guessed. */
export function formatPrice({ currency, amount }: { readonly currency: string; readonly amount: bigint }): string {
  const exponent = exponentOf(currency);
  if (exponent === undefined) return `${formatNumber(amount)} of the smallest unit of ${currency}`;
  const unit = 10n ** BigInt(exponent);
  const fraction = exponent === 0 ? '' : `.${String(amount % unit).padStart(exponent, '0')}`;
  return `${formatNumber(amount / unit)}${fraction}\u00a0${currency}`;
}
