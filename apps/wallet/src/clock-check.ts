/** Invoices last an hour, and some only ten minutes, so more than this begins to break payments. */
const TOLERATED_MS = 5 * 60_000;
const TIMEOUT_MS = 10_000;

/** How far this device's clock is ahead of the web host's, if that is enough to matter. Negative if it is behind. */
export async function clockErrorMs(): Promise<number | undefined> {
  const askedAtMs = Date.now();
  // A HEAD request passes the service worker by, so the date is not that of a stored answer.
  const request = { method: 'HEAD', cache: 'no-store', signal: AbortSignal.timeout(TIMEOUT_MS) } as const;
  const response = await fetch('./config.json', request).catch(() => undefined);
  const datedMs = Date.parse(response?.headers.get('date') ?? '');
  // A cache on the way may keep the date of its copy and add the age, or may do both and renew the date.
  const latestMs = datedMs + Number(response?.headers.get('age') ?? 0) * 1000;
  if (askedAtMs - latestMs > TOLERATED_MS) return askedAtMs - latestMs;
  return datedMs - Date.now() > TOLERATED_MS ? Date.now() - datedMs : undefined;
}
