import type { SocketAddress } from '@leyden/core';

/** Every program here listens on loopback only and holds regtest coins only. */
export const RPC_USER = 'interop';
export const RPC_PASSWORD = 'interop';

export function postRpc({ host, port }: SocketAddress, body: string): Promise<Response> {
  return fetch(`http://${host}:${port}/`, {
    method: 'POST',
    headers: { authorization: `Basic ${btoa(`${RPC_USER}:${RPC_PASSWORD}`)}`, 'content-type': 'application/json' },
    body,
  });
}

/** JSON-RPC over HTTP, as bitcoind and Electrum's daemon speak it. */
export async function callRpc<T>(address: SocketAddress, method: string, params: object): Promise<T> {
  const response = await postRpc(address, toJson({ jsonrpc: '2.0', id: 0, method, params }));
  const { result, error } = (await response.json()) as { result: T; error?: { message: string; data?: unknown } };
  if (error) throw new Error(`${method}: ${error.message}${error.data ? ` ${toJson(error.data)}` : ''}`);
  return result;
}

/** Writes a bigint as a string of digits. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, field: unknown) => (typeof field === 'bigint' ? String(field) : field));
}
