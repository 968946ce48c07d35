import type { WalletApi, WalletState } from '../api.ts';

// The envelopes in which `WalletApi` crosses between the page and its Worker.

export type ToWorker =
  | { readonly id: number; readonly method: keyof WalletApi; readonly args: readonly unknown[] }
  /** Stop waiting for the wallet's lock, and take it from the tab that has it. */
  | { readonly takeOver: true };

export type FromWorker =
  | { readonly id: number; readonly result: unknown }
  | { readonly id: number; readonly error: string; readonly code: string | undefined }
  | { readonly state: WalletState }
  /** The name of a lock that the Worker holds for as long as it lives. Nothing else tells a page that its Worker died. */
  | { readonly lifeline: string }
  | { readonly takenOver: true };
