/** How every call of the node that may wait takes its signal. */
export interface Abortable {
  readonly signal?: AbortSignal;
}
