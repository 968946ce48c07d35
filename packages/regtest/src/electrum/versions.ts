import type { ElectrumFaults } from './chain-view.ts';

export const SERVER_NAME = 'Leyden regtest';
export const OLDEST_PROTOCOL = '1.4';

export function newestProtocol({ protocol14Only }: ElectrumFaults): string {
  return protocol14Only ? OLDEST_PROTOCOL : '1.6.0';
}

export function compareVersions(a: string, b: string): number {
  const [left, right] = [a.split('.').map(Number), b.split('.').map(Number)];
  return [0, 1, 2].map((part) => (left[part] ?? 0) - (right[part] ?? 0)).find((difference) => difference !== 0) ?? 0;
}

/** The highest version that both sides speak, from one version or a range of them. */
export function negotiateProtocol(asked: unknown, faults: ElectrumFaults): string | undefined {
  const range: unknown[] = Array.isArray(asked) ? asked : [asked ?? OLDEST_PROTOCOL, asked ?? OLDEST_PROTOCOL];
  const [least, most] = range.map((version) =>
    typeof version === 'string' && /^\d+(\.\d+){0,2}$/.test(version) ? version : '0',
  );
  if (least === undefined || most === undefined) return undefined;
  const agreed = compareVersions(most, newestProtocol(faults)) <= 0 ? most : newestProtocol(faults);
  return compareVersions(agreed, least) >= 0 && compareVersions(agreed, OLDEST_PROTOCOL) >= 0 ? agreed : undefined;
}
