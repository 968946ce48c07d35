import type { LightningSigner } from 'leyden';
import type { ChannelMethods, Line, NodeMethods, Reply } from './protocol.ts';

const GONE = 'The signer is gone.';

/** The node's side: a `signer` for `LightNode.open` that holds no key, and passes every call down the line. */
export async function connectSigner(line: Line): Promise<LightningSigner> {
  const waiting = new Map<number, (reply: Reply) => void>();
  let nextId = 0;
  let isOpen = true;
  line.listen(
    (reply) => waiting.get(reply.id)?.(reply),
    () => {
      isOpen = false;
      for (const [id, answer] of waiting) answer({ id, error: GONE });
    },
  );

  async function call(keyId: Uint8Array | undefined, method: string, parameters: unknown[]): Promise<unknown> {
    if (!isOpen) throw new Error(GONE);
    const id = nextId++;
    const reply = await new Promise<Reply>((resolve) => {
      waiting.set(id, resolve);
      line.send({ id, keyId, method, parameters });
    }).finally(() => waiting.delete(id));
    if ('error' in reply) throw new Error(reply.error);
    return reply.result;
  }

  const remote =
    <Methods>(keyId?: Uint8Array) =>
    <Name extends keyof Methods & string>(method: Name) =>
      ((...parameters: unknown[]) => call(keyId, method, parameters)) as Methods[Name];

  const node = remote<NodeMethods>();
  return {
    nodeSigner: {
      nodeId: await node('nodeId')(),
      ecdh: node('ecdh'),
      signInvoice: node('signInvoice'),
      signGossip: node('signGossip'),
      signBolt12: node('signBolt12'),
      deriveSecret: node('deriveSecret'),
    },
    newChannelKeyId: node('newChannelKeyId'),
    listPaymentKeys: node('listPaymentKeys'),
    async channelSigner(keyId) {
      const channel = remote<ChannelMethods>(keyId);
      return {
        ...(await node('channelKeys')(keyId)),
        commitmentPoint: channel('commitmentPoint'),
        releaseCommitmentSecret: channel('releaseCommitmentSecret'),
        validateHolderCommitment: channel('validateHolderCommitment'),
        validateCounterpartyRevocation: channel('validateCounterpartyRevocation'),
        signCounterpartyCommitment: channel('signCounterpartyCommitment'),
        signHolderCommitment: channel('signHolderCommitment'),
        signClosingTransaction: channel('signClosingTransaction'),
        signClaim: channel('signClaim'),
        signChannelAnnouncement: channel('signChannelAnnouncement'),
      };
    },
  };
}
