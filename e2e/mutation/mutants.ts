import { createHash } from 'node:crypto';
import { type ESTree, parseSync } from 'vite';

/** One small change to one file: the text from `start` to `end` becomes `replacement`. */
export interface Mutant {
  /** Made from the file's name and the change, so it stays the same when other lines are edited. */
  readonly id: string;
  readonly file: string;
  readonly line: number;
  readonly start: number;
  readonly end: number;
  readonly original: string;
  /** Empty where a statement is removed. */
  readonly replacement: string;
}

type Node = ESTree.Node;
type Change = readonly [node: Node, replacement: string];

const OTHER_OPERATORS: Readonly<Record<string, readonly string[]>> = {
  '<': ['<=', '>='],
  '<=': ['<', '>'],
  '>': ['>=', '<='],
  '>=': ['>', '<'],
  '===': ['!=='],
  '!==': ['==='],
  '+': ['-'],
  '-': ['+'],
  '*': ['/'],
  '/': ['*'],
  '+=': ['-='],
  '-=': ['+='],
};

const OPPOSITE_METHODS = new Map([
  ['some', 'every'],
  ['every', 'some'],
]);

const NEEDLESS_METHODS = new Set(['filter', 'slice', 'sort', 'toSorted', 'toReversed']);

const hash = (text: string): string => createHash('sha256').update(text).digest('hex');

function changesAt(node: Node, source: string): Change[] {
  const text = ({ start, end }: Node): string => source.slice(start, end);
  switch (node.type) {
    case 'BinaryExpression':
    case 'AssignmentExpression':
      return (OTHER_OPERATORS[node.operator] ?? []).map((other) => [
        node,
        `${text(node.left)} ${other} ${text(node.right)}`,
      ]);
    case 'LogicalExpression':
      return [node.left, node.right].map((kept) => [node, text(kept)]);
    case 'IfStatement':
    case 'ConditionalExpression':
      return ['true', 'false'].map((always) => [node.test, always]);
    case 'UnaryExpression':
      return node.operator === '!' ? [[node, `!${text(node)}`]] : [];
    case 'Literal':
      return typeof node.value === 'boolean' ? [[node, String(!node.value)]] : [];
    case 'ExpressionStatement':
      return text(node).startsWith('super(') ? [] : [[node, '']];
    case 'CallExpression': {
      const { callee } = node;
      // Brackets around a link of an optional chain would change what the rest of the chain does.
      if (text(callee).includes('?.')) return [];
      if (/^(Math\.)?(min|max)$/.test(text(callee)))
        return node.arguments.filter(({ type }) => type !== 'SpreadElement').map((kept) => [node, text(kept)]);
      if (callee.type !== 'MemberExpression') return [];
      const { object, property } = callee;
      if (NEEDLESS_METHODS.has(text(property))) return [[node, text(object)]];
      const opposite = OPPOSITE_METHODS.get(text(property));
      return opposite ? [[node, `${text(object)}.${opposite}${source.slice(property.end, node.end)}`]] : [];
    }
    default:
      return [];
  }
}

const isNode = (value: unknown): value is Node => typeof value === 'object' && value !== null && 'type' in value;

/** What runs only as a module loads is left out, since a mutant is switched on after that. */
function* nodesInFunctions(node: Node, inFunction = false): Generator<Node> {
  if (node.type === 'TSLiteralType') return;
  if (inFunction) yield node;
  const runsLater = inFunction || /Function|PropertyDefinition/.test(node.type);
  for (const child of Object.values(node).flat()) if (isNode(child)) yield* nodesInFunctions(child, runsLater);
}

/** Every mutant of a file, each before those that lie within it. */
export function mutantsOf(file: string, source: string): Mutant[] {
  const { program, errors } = parseSync(file, source);
  if (errors[0]) throw new Error(`${file} cannot be parsed: ${errors[0].message}`);
  const repeats = new Map<string, number>();
  return [...nodesInFunctions(program)]
    .flatMap((node) => changesAt(node, source))
    .map(([{ start, end }, replacement]) => {
      const original = source.slice(start, end);
      const change = JSON.stringify([file, original, replacement]);
      repeats.set(change, (repeats.get(change) ?? 0) + 1);
      const id = hash(`${change} ${repeats.get(change)}`).slice(0, 8);
      return { id, file, line: source.slice(0, start).split('\n').length, start, end, original, replacement };
    });
}

/** Each mutant draws its own lot, so a seed's sample changes only as far as the code does. */
export function sample(mutants: readonly Mutant[], seed: number, count: number): Mutant[] {
  return mutants
    .map((mutant) => ({ mutant, lot: hash(`${seed} ${mutant.id}`) }))
    .sort((a, b) => (a.lot < b.lot ? -1 : 1))
    .slice(0, count)
    .map(({ mutant }) => mutant);
}

/** The source with all these mutants in it, each behind a call to the global `isMutantOn(id)`. */
export function withSwitches(source: string, mutants: readonly Mutant[]): string {
  const before = new Map<number, string>();
  const after = new Map<number, string>();
  for (const { id, start, end, replacement } of mutants.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    const isOn = `isMutantOn('${id}')`;
    const [open, close] = replacement === '' ? [`{ if (!${isOn}) `, ' }'] : [`(${isOn} ? (${replacement}) : (`, '))'];
    before.set(start, (before.get(start) ?? '') + open);
    after.set(end, close + (after.get(end) ?? ''));
  }
  return [...source.split(''), ''].map((unit, at) => (after.get(at) ?? '') + (before.get(at) ?? '') + unit).join('');
}
