export { LeydenError, type Logger, MemoryStore, type Network, type Store } from '@leyden/core';
