export type { NodeSigner } from './node-signer.ts';
