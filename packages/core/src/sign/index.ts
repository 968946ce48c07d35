export type { ChannelSigner, ClaimInput, ClaimKey, SignerProvider } from './channel-signer.ts';
export { KeysManager, type KeysManagerOptions } from './keys-manager.ts';
export type { NodeSigner } from './node-signer.ts';
