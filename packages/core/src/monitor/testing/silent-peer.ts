import type { FeeEstimates } from '@leyden/regtest';
import type { MonitorEvent } from '../events.ts';
import type { Guard } from './guard.ts';
import type { TestHtlc } from './scripted-channel.ts';
import { Stage, type StageOptions } from './stage.ts';

/** Estimates by which any block soon costs this much. */
export function flat(perKw: number): FeeEstimates {
  return { urgent: perKw, normal: perKw, economy: Math.min(perKw, 500), minimum: 253 };
}

export function alarmsOf(guard: Guard): MonitorEvent[] {
  return guard.events.filter(({ type }) => type === 'htlcs-at-risk');
}

/** Bob has offered Alice these HTLCs, and will say no more. */
export async function offered(
  options: Partial<StageOptions>,
  ...terms: (readonly [amountSat: bigint, blocksToExpiry: number])[]
): Promise<Stage & { stage: Stage; htlcs: TestHtlc[] }> {
  const stage = await Stage.set({ anchors: true, ...options });
  const htlcs = terms.map(([amountSat, blocks]) => stage.channel.add(stage.bob, amountSat, blocks));
  await stage.channel.commit();
  await stage.bob.stop();
  return Object.assign(stage, { stage, htlcs });
}

export async function bobCloses(stage: Stage): Promise<void> {
  stage.chain.mineBlock([await stage.channel.commitmentOf(stage.bob)]);
  await stage.sync();
}
