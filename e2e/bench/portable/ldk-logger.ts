import * as ldk from 'lightningdevkit';
import * as bindings from 'lightningdevkit/bindings.mjs';

type Free = (pointer: bigint) => void;

/**
 * LDK calls its logger for every trace line, and the package wraps each line in an object with a finalizer before a
 * logger can discard it. This one goes under that wrapper, and frees the line at once.
 */
export function silentLogger(): ldk.Logger {
  const logger = ldk.Logger.new_impl({ log() {} });
  const { Record_free: free } = bindings as unknown as { Record_free: Free };
  (logger as unknown as { bindings_instance: { log: Free } }).bindings_instance.log = free;
  return logger;
}
