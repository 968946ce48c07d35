import * as ldk from 'lightningdevkit';
import * as bindings from 'lightningdevkit/bindings.mjs';

// The package leaves what it hands to JavaScript for finalizers to free. These go under its wrappers to spare LDK that.

type Free = (pointer: bigint) => void;
const raw = bindings as unknown as { Record_free: Free; ChannelMonitor_free: Free };

/** LDK calls its logger for every trace line. This one frees the line before any object is made of it. */
export function silentLogger(): ldk.Logger {
  const logger = ldk.Logger.new_impl({ log() {} });
  (logger as unknown as { bindings_instance: { log: Free } }).bindings_instance.log = raw.Record_free;
  return logger;
}

/** Each update comes with a copy of its whole monitor. Left to the collector, those fill the module's memory. */
export function freeMonitor(monitor: ldk.ChannelMonitor): void {
  raw.ChannelMonitor_free((monitor as unknown as { ptr: bigint }).ptr);
  (ldk.ChannelMonitor as unknown as { set_null_skip_free(owner: object): void }).set_null_skip_free(monitor);
}
