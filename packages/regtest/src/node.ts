export { type ElectrumListener, type ElectrumListenOptions, listenElectrum } from './electrum/listener.ts';
