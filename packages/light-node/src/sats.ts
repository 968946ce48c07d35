/** An amount as a message gives it, such as `1,234.5 sat`. */
export function inSats(amountMsat: bigint): string {
  const fraction = `.${String(amountMsat % 1000n).padStart(3, '0')}`.replace(/\.?0*$/, '');
  return `${(amountMsat / 1000n).toLocaleString('en')}${fraction} sat`;
}
