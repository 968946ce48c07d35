import type { LightNode } from '../light-node.ts';

/** Resolves once the condition holds, looking again whenever the node has changed. */
export function until(node: LightNode, holds: () => unknown): Promise<void> {
  return new Promise((resolve) => {
    const look = (): void => {
      if (!holds()) return;
      stop();
      resolve();
    };
    const stop = node.onChange(look);
    look();
  });
}
