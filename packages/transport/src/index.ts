export { proxyDialer, type ProxyDialerOptions, webSocketDialer } from './dialers.ts';
export { systemClock, systemEntropy } from './system.ts';
export { openWebSocket, type WebSocketOptions } from './websocket.ts';
