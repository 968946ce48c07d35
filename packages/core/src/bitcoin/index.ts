export { addressToScript, scriptToAddress } from './address.ts';
export type { BlockHeader } from './header.ts';
export type { Network } from './network.ts';
export {
  decodeTransaction,
  encodeTransaction,
  type OutPoint,
  type Transaction,
  txidOf,
  type TxInput,
  type TxOutput,
} from './transaction.ts';
