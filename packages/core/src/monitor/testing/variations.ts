import { DELIVERY_STYLES } from '@leyden/regtest';
import { describe, test } from 'vitest';
import { Stage } from './stage.ts';

const DISTURBANCES = [
  { name: 'undisturbed' },
  { name: 'with restarts', restarts: true },
  { name: 'with reorganisations', reorgs: true },
  { name: 'with restarts and reorganisations', restarts: true, reorgs: true },
];

let scenarios = 0;

/**
 * Runs a story for both channel types under every delivery style. The disturbances take turns, so each story meets each
 * of them with each type. LEYDEN_EXHAUSTIVE=1 runs every combination.
 */
export function scenario(title: string, story: (stage: Stage, anchors: boolean) => Promise<void>): void {
  const offset = scenarios++;
  const cases = [true, false].flatMap((anchors) =>
    DELIVERY_STYLES.flatMap((style, index) => {
      const inTurn = DISTURBANCES[(index + offset + (anchors ? 0 : 2)) % DISTURBANCES.length]!;
      return (process.env.LEYDEN_EXHAUSTIVE ? DISTURBANCES : [inTurn]).map((disturbance) => ({
        anchors,
        style,
        ...disturbance,
      }));
    }),
  );
  describe(title, () => {
    for (const options of cases) {
      const name = `${options.anchors ? 'anchors' : 'no anchors'}, ${options.style}, ${options.name}`;
      test(name, async () => story(await Stage.set(options), options.anchors));
    }
  });
}
