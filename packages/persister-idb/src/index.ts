export { IdbStore } from './idb-store.ts';
