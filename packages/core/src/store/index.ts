export { type OpenStore, type StoreCheck, storeConformance } from './conformance.ts';
export type { EventSink } from './event-sink.ts';
export { Journal, type JournalOptions, type Step } from './journal.ts';
export { MemoryStore } from './memory-store.ts';
export type { ListOptions, Store, StoreEntry, StoreReader, StoreWrite } from './store.ts';
export { Table } from './table.ts';
export { type Delivered, type EventHandler, EventQueue } from './event-queue.ts';
