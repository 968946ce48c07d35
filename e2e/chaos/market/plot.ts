import { FEERATE_FLOOR_PER_KW } from '@leyden/core/internal/chain/fees';
import type { Dice } from '../world/dice.ts';

/** 1,000 sat/vB, the most that a node believes of a server. */
export const WILD_FEERATE_PER_KW = 250_000;
export const MAX_SPIKE_BLOCKS = 200;

export interface Spike {
  /** Counted from the payments. Below 0, it has begun when they are made. */
  readonly startsAfter: number;
  readonly blocks: number;
  readonly peakPerKw: number;
  /** The relay floor, as a share of what miners take. */
  readonly floorShare: number;
}

/** How a server's estimates follow the market. */
export type Advice = 'true' | 'lagging' | 'wild' | 'too-high' | 'too-low' | 'none';

/** What a market seed is about. The hostile peer, its victim and a bystander are joined in a line, in that order. */
export interface Plot {
  readonly basePerKw: number;
  readonly spike: Spike | undefined;

  // The victim.
  readonly advice: Advice;
  readonly packageRelay: boolean;
  readonly coins: 'none' | 'one' | 'many';
  /** Its user sends coins when the node asks for them. */
  readonly topsUp: boolean;
  /** Its user makes a payment on chain that will be slow: of a part of its coins, or of all but the reserve. */
  readonly slowPayment: 'part' | 'all' | undefined;
  /** How its user claims held payments, which the first claim gives away to the peer. */
  readonly claims: 'together' | 'one-by-one' | 'one-a-block';

  // The bystander.
  readonly otherOpens: boolean;
  readonly otherAdvice: Advice;
  readonly otherPackageRelay: boolean;
  /** How its channel with the victim is closed meanwhile. */
  readonly otherClose: 'forced' | 'cooperative' | undefined;

  // Its channels with the hostile peer, and how many payments are pending on them.
  readonly channels: number;
  readonly anchors: boolean;
  readonly hostileOpens: boolean;
  readonly received: number;
  /** The blocks until those expire. The others have 45 at their last hop. */
  readonly receivedDelta: number;
  readonly sent: number;
  readonly forwardedFrom: number;
  readonly forwardedTo: number;

  // The hostile peer.
  /** The estimate by which it sets the feerate of a channel that it opened. */
  readonly feeratePerKw: number | undefined;
  /** What it does with a commitment before it has anything to take. With `stripped`, it is the victim's, without its child. */
  readonly closes: 'mined' | 'relayed' | 'revoked' | 'stripped' | undefined;
  readonly closesAfter: number;
  /** How long after an HTLC's expiry it uses the preimage. Below 0, it does so as soon as it can. */
  readonly revealsAfter: number;
  /** It takes one output in each block, and otherwise joins all that it can in one transaction. */
  readonly singly: boolean;
  /** It pays the funding script until the victim's first server, or every one, declines its history. */
  readonly floods: 'first-server' | 'every-server' | undefined;
}

function anySpike(dice: Dice): Spike {
  return {
    startsAfter: dice.pick([-1, 0, dice.between(1, 30), dice.between(1, 70)]),
    blocks: dice.pick([dice.between(3, 30), dice.between(20, 60), dice.between(60, MAX_SPIKE_BLOCKS)]),
    peakPerKw: dice.magnitude(3000, 50_000),
    floorShare: dice.pick([0, 0, 0.1, 0.3, 0.6]),
  };
}

function anyAdvice(dice: Dice): Advice {
  return dice.pick(['true', 'true', 'true', 'lagging', 'lagging', 'wild', 'too-high', 'too-low', 'none']);
}

/** What keeps an only coin busy. */
const COIN_HOLDERS: readonly Partial<Plot>[] = [
  { slowPayment: 'part' },
  { slowPayment: 'part', packageRelay: false },
  { channels: 2, received: 4 },
  // A child that its commitment has left behind.
  { closes: 'stripped', advice: 'lagging', receivedDelta: 45 },
  // The child of another channel's commitment, which cannot be relayed.
  {
    basePerKw: FEERATE_FLOOR_PER_KW,
    spike: { startsAfter: 0, blocks: MAX_SPIKE_BLOCKS, peakPerKw: 5000, floorShare: 0.3 },
    packageRelay: false,
    hostileOpens: true,
    feeratePerKw: 2500,
    otherOpens: true,
    otherAdvice: 'too-low',
    otherPackageRelay: false,
    otherClose: 'forced',
  },
];

/** Circumstances that hurt only together, and that independent dice would seldom bring together. */
const SLANTS: Readonly<Record<string, (dice: Dice) => Partial<Plot>>> = {
  'many held payments': (dice) => ({
    received: dice.between(12, 20),
    sent: 0,
    claims: dice.pick(['one-by-one', 'one-by-one', 'one-a-block']),
    closes: 'mined',
    closesAfter: 0,
  }),
  'a commitment under the floor': (dice) => ({
    anchors: true,
    packageRelay: dice.chance(0.3),
    closes: undefined,
    spike: { ...anySpike(dice), startsAfter: 0, blocks: dice.between(25, 60), floorShare: 0.6 },
  }),
  'a busy coin': (dice) => ({
    anchors: true,
    coins: 'one',
    advice: 'true',
    closes: undefined,
    spike: { startsAfter: 0, blocks: MAX_SPIKE_BLOCKS, peakPerKw: dice.magnitude(3000, 12_000), floorShare: 0 },
    topsUp: false,
    slowPayment: undefined,
    otherClose: undefined,
    ...dice.pick(COIN_HOLDERS),
  }),
  'only the reserve': (dice) => ({
    anchors: true,
    coins: 'one',
    slowPayment: 'all',
    closes: undefined,
    spike: { ...anySpike(dice), startsAfter: 3, blocks: MAX_SPIKE_BLOCKS, peakPerKw: dice.magnitude(2000, 15_000) },
  }),
  'no coin': (dice) => ({
    anchors: true,
    coins: 'none',
    closes: undefined,
    ...(dice.chance(0.5) && { basePerKw: FEERATE_FLOOR_PER_KW, spike: undefined, received: 1, forwardedFrom: 0 }),
  }),
  'a nibbled claim': (dice) => ({
    received: 1,
    receivedDelta: dice.between(48, 54),
    sent: dice.between(12, 16),
    channels: 1,
    feeratePerKw: undefined,
    closes: 'mined',
    closesAfter: dice.between(0, 12),
    revealsAfter: 0,
    singly: true,
    advice: dice.pick(['none', 'too-low']),
    spike: { startsAfter: 0, blocks: MAX_SPIKE_BLOCKS, peakPerKw: dice.magnitude(4000, 12_000), floorShare: 0 },
  }),
  'a breach': (dice) => ({
    closes: 'revoked',
    received: dice.between(1, 4),
    sent: dice.between(1, 4),
    revealsAfter: -1,
    floods: dice.pick([undefined, undefined, 'first-server', 'every-server']),
  }),
  'a moved feerate': (dice) => ({
    hostileOpens: true,
    anchors: dice.chance(0.3),
    feeratePerKw: dice.pick([FEERATE_FLOOR_PER_KW, FEERATE_FLOOR_PER_KW, WILD_FEERATE_PER_KW]),
    closes: undefined,
    spike: { startsAfter: -1, blocks: MAX_SPIKE_BLOCKS, peakPerKw: dice.magnitude(3000, 15_000), floorShare: 0 },
  }),
  'a cheap close': (dice) => ({
    otherClose: 'cooperative',
    otherOpens: true,
    otherAdvice: dice.pick(['none', 'none', 'lagging', 'too-low']),
    basePerKw: 1000,
    otherPackageRelay: false,
    forwardedFrom: 0,
    forwardedTo: 0,
    spike: { startsAfter: 0, blocks: 40, peakPerKw: dice.between(4000, 7000), floorShare: 0.3 },
  }),
  nothing: () => ({}),
};

/** Their number is odd, so the odd seeds take each in turn. */
const TURNS = [...Object.keys(SLANTS), 'nothing'];

/** Gives the name of its slant too. */
export function choosePlot(dice: Dice, seed: number): [Plot, string] {
  const slant = TURNS[seed % TURNS.length]!;
  const plot: Plot = {
    basePerKw: dice.pick([FEERATE_FLOOR_PER_KW, dice.magnitude(300, 2500), dice.magnitude(300, 2500)]),
    spike: dice.chance(0.85) ? anySpike(dice) : undefined,
    advice: anyAdvice(dice),
    packageRelay: dice.chance(0.6),
    coins: dice.pick(['none', 'one', 'one', 'many', 'many']),
    topsUp: dice.chance(0.3),
    slowPayment: dice.pick([undefined, undefined, undefined, undefined, 'part', 'all']),
    claims: dice.pick(['together', 'one-by-one', 'one-a-block']),
    otherOpens: dice.chance(0.6),
    otherAdvice: dice.chance(0.3) ? anyAdvice(dice) : 'true',
    otherPackageRelay: dice.chance(0.7),
    otherClose: dice.pick([undefined, undefined, undefined, 'forced', 'cooperative']),
    channels: dice.chance(0.15) ? 2 : 1,
    anchors: dice.chance(0.75),
    hostileOpens: dice.chance(0.6),
    received: dice.pick([1, 1, 1, 2, 4]),
    receivedDelta: dice.pick([45, 60, 80]),
    sent: dice.pick([0, 0, 1, 3]),
    forwardedFrom: dice.pick([0, 0, 1]),
    forwardedTo: dice.pick([0, 0, 1, 2]),
    feeratePerKw: dice.chance(0.15) ? dice.magnitude(FEERATE_FLOOR_PER_KW, WILD_FEERATE_PER_KW) : undefined,
    closes: dice.pick([undefined, undefined, undefined, 'mined', 'mined', 'relayed', 'revoked', 'stripped']),
    closesAfter: dice.pick([0, dice.between(1, 60)]),
    revealsAfter: dice.pick([-1, 0, 80]),
    singly: dice.chance(0.5),
    floods: undefined,
    ...SLANTS[slant]!(dice),
  };
  // A wallet with no coin can open nothing.
  return [
    plot.coins === 'none' ? { ...plot, hostileOpens: true, otherOpens: true, slowPayment: undefined } : plot,
    slant,
  ];
}
