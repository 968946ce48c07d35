/** Untrusted text made fit for a log or an error message: printable ASCII only (BOLT 1), and cut short. */
export function printable(text: string, maxLength = 300): string {
  const kept = text.slice(0, maxLength).replace(/[^\x20-\x7e]/g, '?');
  return text.length > maxLength ? `${kept}...` : kept;
}
