export { listenTcp, socketStream, tcpDialer, type TcpListener } from './tcp.ts';
