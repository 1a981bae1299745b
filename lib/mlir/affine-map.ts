import { at, present } from '../ir/error';
import type { Reader } from './reader';
import { excerpt } from './scanner';

type AffineOperator = '+' | '-' | '*' | 'floordiv' | 'ceildiv' | 'mod';

/** In postfix order, so that a long one needs no recursion. A bigint is a constant, and a number names an input. */
export type AffineExpression = readonly (bigint | number | AffineOperator)[];

/** Its inputs are the dimensions and then the symbols. */
export interface AffineMap {
  readonly dimensions: number;
  readonly symbols: number;
  readonly results: readonly AffineExpression[];
}

interface Algebra<T> {
  constant(value: bigint): T;
  input(position: number): T;
  apply(operator: AffineOperator, left: T, right: T): T;
}

const MAX_DEPTH = 64;
/** From the loosest to the tightest. */
const PRECEDENCE = [
  ['+', '-'],
  ['*', 'floordiv', 'ceildiv', 'mod'],
] as const;

export function evaluate<T>(expression: AffineExpression, algebra: Algebra<T>): T {
  const stack: T[] = [];
  for (const term of expression) {
    if (typeof term === 'string') {
      const right = present(stack.pop());
      stack.push(algebra.apply(term, present(stack.pop()), right));
    } else stack.push(typeof term === 'bigint' ? algebra.constant(term) : algebra.input(term));
  }
  return at(stack, 0);
}

export function readAffineExpression(text: Reader, readInput: () => number): AffineExpression {
  const terms: AffineExpression[number][] = [];

  function readFactor(depth: number): void {
    if (depth > MAX_DEPTH) throw text.error(`An affine expression may nest at most ${MAX_DEPTH} deep`);
    if (text.seesInteger()) {
      terms.push(BigInt.asIntN(64, text.bigInteger()));
    } else if (text.accept('-')) {
      readFactor(depth + 1);
      terms.push(-1n, '*');
    } else if (text.accept('(')) {
      readChain(0, depth + 1);
      text.expect(')');
    } else terms.push(readInput());
  }

  function readChain(level: number, depth: number): void {
    const operators: readonly AffineOperator[] | undefined = PRECEDENCE[level];
    if (!operators) {
      readFactor(depth);
      return;
    }
    readChain(level + 1, depth);
    for (let operator; (operator = operators.find((candidate) => text.accept(candidate)));) {
      readChain(level + 1, depth);
      terms.push(operator);
    }
  }

  readChain(0, 0);
  return terms;
}

/** `(d0, d1)[s0] -> (d0 + s0, d1)`. */
export function readBareAffineMap(text: Reader): AffineMap {
  const inputs = new Map<string, number>();
  const declare = (): void => {
    const start = text.position;
    const name = text.word('the name of a dimension or symbol');
    if (inputs.has(name)) throw text.error(`'${excerpt(name)}' is declared twice in this map`, start);
    inputs.set(name, inputs.size);
  };
  const readInput = (): number => {
    const position = inputs.get(text.peekWord() ?? '') ?? text.refuse('a number, or a dimension or symbol of the map');
    text.skipToken();
    return position;
  };
  const dimensions = text.list('()', declare).length;
  const symbols = text.sees('[') ? text.list('[]', declare).length : 0;
  text.expect('->');
  return { dimensions, symbols, results: text.list('()', () => readAffineExpression(text, readInput)) };
}

export function readAffineMap(text: Reader): AffineMap {
  return text.aliased(() => {
    text.expect('affine_map', '<');
    const map = readBareAffineMap(text);
    text.expect('>');
    return map;
  });
}

/** The dimension that each result is, if each is just one. A result that is 0 gives `zero`, if that is allowed. */
export function projectionOf({ dimensions, results }: AffineMap, zero?: number): number[] | undefined {
  const axes = results.map(([term, ...rest]) => {
    if (rest.length > 0) return undefined;
    if (term === 0n) return zero;
    return typeof term === 'number' && term < dimensions ? term : undefined;
  });
  return axes.every((axis) => axis !== undefined) ? axes : undefined;
}

/** The reverse of `projectionOf`, with 0 for an axis that is negative. */
export function formatProjection(dimensions: number, axes: readonly number[]): string {
  const inputs = Array.from({ length: dimensions }, (_, axis) => `d${axis}`);
  return `(${inputs.join(', ')}) -> (${axes.map((axis) => inputs[axis] ?? 0).join(', ')})`;
}
