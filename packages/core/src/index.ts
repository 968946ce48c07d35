export * from './base/index.ts';
export * from './wire/index.ts';
export * from './bitcoin/index.ts';
export * from './chain/index.ts';
export * from './store/index.ts';
export * from './transactions/index.ts';
export * from './peer/index.ts';
export * from './sign/index.ts';
