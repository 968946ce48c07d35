export { directEndpoint, type DirectEndpointOptions } from './node/direct-endpoint.ts';
