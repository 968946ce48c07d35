export type { ByteStream, Dialer, SocketAddress } from './byte-stream.ts';
export { LeydenError } from './errors.ts';
export type { Clock, Entropy, LogFields, Logger, LogLevel, World } from './world.ts';
