import type { World } from '../world/world.ts';

/** One thing that a schedule can do. It starts work without waiting for it, so that later actions cut into that work. */
export interface Action {
  readonly name: string;
  /** How likely it is beside the others, before a seed scales it. */
  readonly weight: number;
  /** The most times in one run. */
  readonly limit?: number;
  /** Gives false if there is nothing to do it to, and it then does not count. */
  perform(world: World): boolean | Promise<boolean>;
}
