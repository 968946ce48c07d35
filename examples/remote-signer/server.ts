import type { KeysManager } from 'leyden/core';
import { guarded, type RecordKeeper } from './guarded-signer.ts';
import type { NodeMethods, Reply, Request } from './protocol.ts';

/** The signer's side: gives the function that answers each request. It never rejects. */
export function signerServer(
  keys: KeysManager,
  recordsOf: (keyId: Uint8Array) => RecordKeeper,
): (request: Request) => Promise<Reply> {
  const { nodeSigner } = keys;
  const node: NodeMethods = {
    nodeId: async () => nodeSigner.nodeId,
    ecdh: (publicKey, tweak) => nodeSigner.ecdh(publicKey, tweak),
    signInvoice: (signingData) => nodeSigner.signInvoice(signingData),
    signGossip: (message) => nodeSigner.signGossip(message),
    signBolt12: (tag, merkleRoot) => nodeSigner.signBolt12(tag, merkleRoot),
    deriveSecret: (purpose) => nodeSigner.deriveSecret(purpose),
    newChannelKeyId: () => keys.newChannelKeyId(),
    listPaymentKeys: () => keys.listPaymentKeys(),
    async channelKeys(keyId) {
      const { fundingKey, basepoints } = await keys.channelSigner(keyId);
      return { fundingKey, basepoints };
    },
  };

  return async ({ id, keyId, method, parameters }) => {
    try {
      const methods = keyId ? guarded(await keys.channelSigner(keyId), recordsOf(keyId)) : node;
      if (!Object.hasOwn(methods, method)) throw new Error(`There is no method called ${method}.`);
      return { id, result: await Reflect.get(methods, method)(...parameters) };
    } catch (error) {
      return { id, error: error instanceof Error ? error.message : String(error) };
    }
  };
}
