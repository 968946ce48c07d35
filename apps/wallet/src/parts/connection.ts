import { html, nothing } from 'lit';
import { formatNumber } from '../amounts.ts';
import type { Running } from '../api.ts';
import type { Content } from './screen.ts';

export interface Connection {
  readonly label: string;
  readonly look: 'good' | 'working' | 'bad';
  readonly detail?: string;
  /** From 0 to 1. */
  readonly progress?: number;
}

/** The first thing that stands between the wallet and a payment. */
export function connectionOf({ chain, graph, channels, isScanning, peers }: Running): Connection {
  const { state, progress, problem } = chain;
  if (state === 'offline') {
    return problem
      ? { label: 'Offline', look: 'bad', detail: `${problem.message} Leyden keeps trying.` }
      : { label: 'Connecting', look: 'working' };
  }
  if (state === 'stale')
    return { label: 'Behind', look: 'bad', detail: `Payments are on hold. ${problem?.message ?? ''}` };
  if (state === 'syncing' || isScanning) {
    if (!progress?.total) return { label: 'Syncing', look: 'working' };
    const { stage, done, total } = progress;
    const what = stage === 'headers' ? 'Checking blocks' : 'Looking for your coins';
    const detail = `${what}: ${formatNumber(done)} of ${formatNumber(total)}`;
    return { label: 'Syncing', look: 'working', detail, progress: done / total };
  }
  if (graph.state !== 'idle')
    return { label: 'Syncing', look: 'working', detail: 'Updating the map of the network', progress: graph.progress };
  const open = channels.filter(({ status }) => status === 'open');
  const isReached = ({ peerId }: { peerId: string }): boolean =>
    peers.some((peer) => peer.nodeId === peerId && peer.connected);
  if (open.length > 0 && !open.some(isReached))
    return { label: 'Reconnecting', look: 'working', detail: 'Lightning payments wait until your peer is back.' };
  return { label: 'In sync', look: 'good' };
}

export function connectionNotice(state: Running): Content {
  const { look, detail, progress } = connectionOf(state);
  if (!detail) return nothing;
  return html`<p class=${look === 'bad' ? 'notice bad' : 'notice'}>
    ${detail} ${look === 'bad' ? html`<a href="#/servers">Check the servers</a>` : nothing}
    ${progress === undefined ? nothing : html`<progress aria-label="Sync" value=${progress}></progress>`}
  </p>`;
}
