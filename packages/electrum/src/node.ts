export { directEndpoint } from './node/direct-endpoint.ts';
export type { TlsOptions } from './node/tls.ts';
