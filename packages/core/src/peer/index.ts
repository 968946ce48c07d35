export type { MessageHandler, Peer } from './handler.ts';
