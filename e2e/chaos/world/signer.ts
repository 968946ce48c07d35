import {
  type ChannelSigner,
  type CommitmentSignatures,
  type CommitmentTransaction,
  KeysManager,
  type NodeSigner,
} from '@leyden/core';
import { toHex } from '@leyden/core/internal/base/bytes';
import { messageOf } from '@leyden/core/internal/base/errors';
import { seededEntropy } from '@leyden/core/internal/testing/world';
import type { LightningSigner } from '@leyden/light-node';
import {
  type ChannelRecord,
  NEW_CHANNEL,
  revoking,
  signing,
  validating,
} from '../../../examples/remote-signer/policy.ts';
import type { Life } from './scheduler.ts';
import { INJECTED, type Stage } from './stage.ts';

type MethodOf<T> = keyof {
  [Name in keyof T as NonNullable<T[Name]> extends (...parameters: never) => unknown ? Name : never]: 0;
};
export type SignerMethod = MethodOf<LightningSigner> | MethodOf<NodeSigner> | MethodOf<ChannelSigner>;

/** A record, so that the type checker notices a method that is missing. */
const METHODS: Readonly<Record<SignerMethod, true>> = {
  newChannelKeyId: true,
  channelSigner: true,
  listPaymentKeys: true,
  ecdh: true,
  signInvoice: true,
  signGossip: true,
  signBolt12: true,
  deriveSecret: true,
  commitmentPoint: true,
  releaseCommitmentSecret: true,
  validateHolderCommitment: true,
  validateCounterpartyRevocation: true,
  signCounterpartyCommitment: true,
  signHolderCommitment: true,
  signClosingTransaction: true,
  signClaim: true,
  signChannelAnnouncement: true,
};
export const SIGNER_METHODS = Object.keys(METHODS) as readonly SignerMethod[];

/** A commitment that its holder could broadcast. */
export interface HeldCommitment {
  readonly built: CommitmentTransaction;
  readonly signatures: CommitmentSignatures;
  readonly keyId: Uint8Array;
}

/** A node's keys, which outlive its processes. Each call waits for its turn, and must keep to the remote signer's policy. */
export class Signer {
  /** With neither turns nor policy, for the simulation's own use. */
  readonly keys: KeysManager;
  /** Oldest first. */
  readonly commitments: HeldCommitment[] = [];
  /** The commitments that it has signed for its peers, oldest first. They need not have arrived. */
  readonly signedForPeers: CommitmentTransaction[] = [];
  /** The number of the commitment that each signature was made for, and that each secret revoked, by their hex. */
  readonly numbers: Map<string, number> = new Map();
  /** The next call of each of these rejects. */
  readonly failing: Set<SignerMethod> = new Set();
  readonly #stage: Stage;
  readonly #name: string;
  readonly #records = new Map<string, ChannelRecord>();

  constructor(stage: Stage, name: string, seed: Uint8Array) {
    this.keys = new KeysManager({ seed, network: 'regtest', entropy: seededEntropy(`${stage.seed}/${name}/signer`) });
    this.#stage = stage;
    this.#name = name;
  }

  isRevoked({ keyId, built }: HeldCommitment): boolean {
    return built.commitment.number <= this.#records.get(toHex(keyId))!.revoked;
  }

  connect(life: Life): LightningSigner {
    const { keys } = this;
    return this.#slowed<LightningSigner>(life, keys, {
      nodeSigner: this.#slowed<NodeSigner>(life, keys.nodeSigner, {}),
      channelSigner: async (keyId) => {
        const signer = await keys.channelSigner(keyId);
        return this.#slowed<ChannelSigner>(life, signer, this.#guarded(keyId, signer));
      },
    });
  }

  #guarded(keyId: Uint8Array, signer: ChannelSigner): Partial<ChannelSigner> {
    const obey = (rule: typeof signing, number: number): void => {
      try {
        this.#records.set(toHex(keyId), rule(this.#records.get(toHex(keyId)) ?? NEW_CHANNEL, number));
      } catch (refusal) {
        this.#stage.fail('nothing-revoked-signed', `The signer of ${this.#name} refused: ${messageOf(refusal)}`);
        throw refusal;
      }
    };
    return {
      validateHolderCommitment: async (built, signatures) => {
        obey(validating, built.commitment.number);
        this.commitments.push({ built, signatures, keyId });
      },
      releaseCommitmentSecret: async (number) => {
        obey(revoking, number);
        const secret = await signer.releaseCommitmentSecret(number);
        this.numbers.set(toHex(secret), number);
        return secret;
      },
      signHolderCommitment: async (built) => {
        obey(signing, built.commitment.number);
        return signer.signHolderCommitment(built);
      },
      signCounterpartyCommitment: async (built) => {
        const signatures = await signer.signCounterpartyCommitment(built);
        this.signedForPeers.push(built);
        this.numbers.set(toHex(signatures.signature), built.commitment.number);
        return signatures;
      },
    };
  }

  #slowed<T extends object>(life: Life, real: T, overrides: Partial<T>): T {
    const slowed: Record<string, unknown> = { ...(real as object), ...overrides };
    for (const name of SIGNER_METHODS) {
      const method: unknown = Reflect.get(overrides, name) ?? Reflect.get(real, name);
      if (typeof method !== 'function') continue;
      slowed[name] = async (...parameters: unknown[]): Promise<unknown> => {
        await this.#stage.scheduler.turn(`signer/${this.#name}/${name}`, life);
        const answer: unknown = await method.apply(real, parameters);
        // The signer has acted, and it is the answer that is lost.
        if (this.failing.delete(name)) throw new Error(`The signer did not answer ${name} (${INJECTED})`);
        return answer;
      };
    }
    return slowed as T;
  }
}
