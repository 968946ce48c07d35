import type { ChannelSigner, NodeSigner, SignerProvider } from 'leyden/core';

// What passes between the node and its signer. All of it survives a structured clone.

export type ChannelKeys = Pick<ChannelSigner, 'fundingKey' | 'basepoints'>;
export type ChannelMethods = Omit<ChannelSigner, keyof ChannelKeys>;

export interface NodeMethods extends Omit<NodeSigner, 'nodeId'>, Required<Omit<SignerProvider, 'channelSigner'>> {
  nodeId(): Promise<string>;
  channelKeys(keyId: Uint8Array): Promise<ChannelKeys>;
}

/** With a key id, it calls one of that channel's methods. */
export interface Request {
  readonly id: number;
  readonly keyId?: Uint8Array;
  readonly method: string;
  readonly parameters: readonly unknown[];
}

/** Replies may come in any order. */
export type Reply = { readonly id: number } & ({ readonly result: unknown } | { readonly error: string });

/** The node's end of the line: a child process here, and as easily a Worker or a socket. */
export interface Line {
  send(request: Request): void;
  listen(onReply: (reply: Reply) => void, onClose: () => void): void;
}
