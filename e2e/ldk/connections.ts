import type { ByteStream } from '@leyden/core';
import { fromHex } from '@leyden/core/internal/base/bytes';
import * as ldk from 'lightningdevkit';
import { unwrap } from './bindings.ts';

/** Carries bytes between streams and LDK's `PeerManager`. */
export class Connections {
  readonly #peers: ldk.PeerManager;
  readonly #onActivity: () => void;
  readonly #streams = new Set<ByteStream>();
  /** LDK may compare a descriptor after its connection has ended, and crashes if that one was collected. */
  readonly #descriptors: ldk.SocketDescriptor[] = [];

  constructor(peers: ldk.PeerManager, onActivity: () => void) {
    this.#peers = peers;
    this.#onActivity = onActivity;
  }

  /** Runs one connection to its end: as the initiator if the other's id is given, and otherwise as the responder. */
  async run(stream: ByteStream, nodeId?: string): Promise<void> {
    const send = (bytes: Uint8Array) => void stream.write(bytes).catch(() => stream.close());
    const id = BigInt(this.#descriptors.length);
    let droppedByLdk = false;
    const descriptor = ldk.SocketDescriptor.new_impl({
      send_data(bytes) {
        if (bytes.length > 0) send(bytes.slice());
        return bytes.length;
      },
      disconnect_socket() {
        droppedByLdk = true;
        stream.close();
      },
      eq: (other) => other.hash() === id,
      hash: () => id,
    });
    this.#descriptors.push(descriptor);
    this.#streams.add(stream);

    const noAddress = ldk.Option_SocketAddressZ.constructor_none();
    if (nodeId) send(unwrap(this.#peers.new_outbound_connection(fromHex(nodeId), descriptor, noAddress), 'connect'));
    else unwrap(this.#peers.new_inbound_connection(descriptor, noAddress), 'accept a connection');

    while (!droppedByLdk) {
      const bytes = await stream.read().catch(() => undefined);
      if (!bytes || droppedByLdk) break;
      if (!this.#peers.read_event(descriptor, bytes).is_ok()) droppedByLdk = true;
      this.#onActivity();
    }
    if (!droppedByLdk) this.#peers.socket_disconnected(descriptor);
    stream.close();
    this.#streams.delete(stream);
    this.#onActivity();
  }

  closeAll(): void {
    for (const stream of this.#streams) stream.close();
  }
}
