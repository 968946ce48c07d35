/** Holds the node's identity key. Every method is asynchronous, so the key may live in another Worker or device. */
export interface NodeSigner {
  /** The public key, in hex. */
  readonly nodeId: string;
  /** The BOLT 4 and BOLT 8 shared secret with a key. A tweak first multiplies the node's key, as route blinding needs. */
  ecdh(publicKey: Uint8Array, tweak?: Uint8Array): Promise<Uint8Array>;
  /** Signs the SHA-256 of a BOLT 11 invoice's signing data: 64 bytes, then the recovery id. */
  signInvoice(signingData: Uint8Array): Promise<Uint8Array>;
  /** Signs the double SHA-256 of the signed part of a BOLT 7 message. */
  signGossip(unsignedMessage: Uint8Array): Promise<Uint8Array>;
  /** A BIP 340 signature over a BOLT 12 merkle root, hashed under this tag. */
  signBolt12(tag: string, merkleRoot: Uint8Array): Promise<Uint8Array>;
  /** 32 secret bytes that depend only on the seed and the purpose, and that can spend nothing. */
  deriveSecret(purpose: string): Promise<Uint8Array>;
}
