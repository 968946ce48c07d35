export type { ChannelSigner, ClaimInput, ClaimKey, SignerProvider } from './channel-signer.ts';
export { KeysManager, type KeysManagerOptions } from './keys-manager.ts';
export type { NodeSigner } from './node-signer.ts';
export { spendAsPsbt } from './psbt.ts';
export { signSpend, signSpendableInputs, type SpendRequest } from './spend.ts';
export type { DelayedOutput, SpendableOutput, StaticOutput, StaticPaymentOutput } from './spendable-output.ts';
export type { Unlocking } from './unlocking.ts';
