// Every name that an op in a function may have.
import { at } from '../ir/error';
import { definitionOf, OP_NAMES, type OpName } from '../ir/ops';
import { EXPANSIONS } from './expansions';
import { form, maybe, type Reading } from './form';
import { excerpt } from './scanner';
import { SYNTAX } from './syntax';

export interface Word extends Reading {
  readonly operands: string;
  readonly tableName?: OpName;
}

const ARITY_MARKS = { one: '', optional: '?', many: '...' };

function tableWords(tableName: OpName): (readonly [string, Word])[] {
  const { operands, aliases = [] } = definitionOf(tableName);
  const groups = Object.entries(operands).map(([group, { arity }]) => group + ARITY_MARKS[arity]);
  const word = { operands: groups.join(' '), ...(SYNTAX[tableName] as Reading), tableName };
  return [tableName, ...aliases].map((name) => [name, word]);
}

export const WORDS: ReadonlyMap<string, Word> = new Map<string, Word>([
  ...OP_NAMES.flatMap(tableWords),
  ...Object.entries(EXPANSIONS),
]);

const PASSED_VALUES = maybe(form`%values... : $types(values)`);
const YIELD: Word = { form: form`$attributes ${PASSED_VALUES} $attributes`, operands: 'values...' };

/** The ops that end a block. What they pass on is in the group `values`, after a `condition` if there is one. */
export const TERMINATORS: ReadonlyMap<string, Word> = new Map([
  ...['func.return', 'gpu.return', 'scf.yield', 'affine.yield', 'vector.yield'].map((name) => [name, YIELD] as const),
  ['scf.condition', { form: form`(%condition) $attributes ${PASSED_VALUES}`, operands: 'condition values...' }],
  ['cf.br', { form: form`${maybe(form`(%values... : $types(values))`)} $attributes`, operands: 'values...' }],
]);

/** Inside a function, these may drop their dialect. */
export const SHORT_NAMES: ReadonlyMap<string, string> = new Map([
  ['return', 'func.return'],
  ['call', 'func.call'],
]);

function editDistance(left: string, right: string): number {
  let row = Array.from({ length: right.length + 1 }, (_, n) => n);
  for (let i = 0; i < left.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < right.length; j++) {
      next.push(Math.min(at(next, j) + 1, at(row, j + 1) + 1, at(row, j) + Number(left[i] !== right[j])));
    }
    row = next;
  }
  return at(row, -1);
}

/** A known name with a slip or two, or the same op in another dialect. */
function nearestName(name: string): string | undefined {
  const known = [...WORDS.keys(), ...TERMINATORS.keys(), ...SHORT_NAMES.keys()];
  const mnemonic = (full: string): string => full.slice(full.indexOf('.') + 1);
  const allowed = Math.min(3, Math.ceil(mnemonic(name).length / 3));
  const near = known
    .filter((candidate) => Math.abs(candidate.length - name.length) <= allowed)
    .map((candidate) => ({ candidate, distance: editDistance(name, candidate) }))
    .filter(({ distance }) => distance <= allowed)
    .toSorted((left, right) => left.distance - right.distance);
  const elsewhere = known.filter((candidate) => mnemonic(candidate) === mnemonic(name));
  return near.find(({ candidate }) => elsewhere.includes(candidate))?.candidate ?? elsewhere[0] ?? near[0]?.candidate;
}

export function describeUnknownOp(name: string): string {
  if (name === 'cf.cond_br' || name === 'cf.switch') {
    return `${name}: blocks can only be chained by cf.br; use scf.if, scf.for or scf.while for other control flow`;
  }
  const nearest = nearestName(name);
  return `'${excerpt(name)}' is not an op of the XeTile language${nearest ? `. Did you mean '${nearest}'?` : ''}`;
}
