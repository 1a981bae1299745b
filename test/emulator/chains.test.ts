// The emulator takes chains of ops through a vector piece by piece, and reads and writes memory in place. Random
// programs on integers, whose results are exact, hold that against plain JavaScript, which goes op by op.
import fc from 'fast-check';
import { kernel, tensor } from '../../lib';
import { randomNumbers } from '../support/dense';
import type { Untyped, UntypedBuilder } from '../support/kernel-case';
import { NO_TIME_LIMIT, searchOf } from '../support/search';

type Pair = readonly [number, number];

/** A vector of the kernel, with what it should hold. */
interface Known {
  readonly value: Untyped;
  readonly shape: Pair;
  readonly numbers: readonly number[];
}

interface Memory {
  readonly numbers: number[];
  readonly isColumnMajor: boolean;
}

/** In turn: many rows in a band, several bands, a row for each band, and rows in pieces. */
const SHAPES: readonly Pair[] = [[3, 5], [1, 40], [16, 16], [700, 3], [40, 130], [3, 1100], [2, 2085], [1, 4200]]; // prettier-ignore
const MARGIN = 2;
const MODULUS = 61;

const BINARY: Readonly<Record<string, (a: number, b: number) => number>> = {
  addf: (a, b) => a + b,
  subf: (a, b) => a - b,
  mulf: (a, b) => a * b,
  maxnumf: Math.max,
  minimumf: Math.min,
};
const REDUCTIONS = { add: BINARY.addf!, maxnumf: Math.max, minimumf: Math.min };

const fill = ([rows, columns]: Pair, at: (row: number, column: number) => number): number[] =>
  Array.from({ length: rows * columns }, (_, n) => at(Math.floor(n / columns), n % columns));

/** Repeats a lone row or column. */
const elementOf = ({ shape, numbers }: Known, row: number, column: number): number =>
  numbers[(row % shape[0]) * shape[1] + (column % shape[1])]!;

/** Traces a program, and does to `memories` what it should. */
function author(x: UntypedBuilder, memrefs: Untyped[], memories: Memory[], size: Pair, full: Pair, seed: number): void {
  const random = randomNumbers(seed);
  const pick = <T>(items: readonly T[]): T => items[Math.floor(random() * items.length)]!;
  const shapes: Pair[] = [full, full, full, full, [full[0], 1], [1, full[1]], [1, 1]];
  const known: Known[] = [];
  const any = (): Known => pick(random() < 0.6 ? known.slice(-2) : known);
  const stretched = ({ value, shape }: Known, to: Pair): Untyped =>
    String(shape) === String(to) ? value : x.broadcast(value, to);
  const unionOf = (items: Known[]): Pair => [
    Math.max(...items.map(({ shape }) => shape[0])),
    Math.max(...items.map(({ shape }) => shape[1])),
  ];

  function define(value: Untyped, shape: Pair, at: (row: number, column: number) => number): void {
    const numbers = fill(shape, at);
    const isSmall = numbers.every((number) => Math.abs(number) < 2 * MODULUS);
    known.push(
      isSmall
        ? { value, shape, numbers }
        : { value: x.remf(value, MODULUS), shape, numbers: numbers.map((number) => number % MODULUS) },
    );
  }

  function apply(operands: Known[], trace: (...values: Untyped[]) => Untyped, compute: (...of: number[]) => number) {
    const shape = unionOf(operands);
    define(trace(...operands.map((operand) => stretched(operand, shape))), shape, (row, column) =>
      compute(...operands.map((operand) => elementOf(operand, row, column))),
    );
  }

  function tileOf(shape: Pair) {
    const which = pick([0, 0, 1, 2]);
    const [top, left] = [0, 1].map(() => pick([0, 0, 0, 0, 0, 1, MARGIN, MARGIN + 1, -1])) as [number, number];
    const placeOf = (row: number, column: number): number | undefined =>
      top + row >= 0 && top + row < size[0] && left + column >= 0 && left + column < size[1]
        ? (top + row) * size[1] + left + column
        : undefined;
    return { tile: x.initTile(memrefs[which], [top, left], shape), numbers: memories[which]!.numbers, placeOf };
  }

  function load(): void {
    const [shape, padding] = [pick(shapes), pick([0, 7])];
    const { tile, numbers, placeOf } = tileOf(shape);
    define(x.loadTile(tile, { padding }), shape, (row, column) => numbers[placeOf(row, column) ?? -1] ?? padding);
  }

  function store(source = any()): void {
    const shape = pick([source.shape, source.shape, full]);
    const { tile, numbers, placeOf } = tileOf(shape);
    x.storeTile(stretched(source, shape), tile);
    fill(shape, (row, column) => elementOf(source, row, column)).forEach((number, n) => {
      const place = placeOf(Math.floor(n / shape[1]), n % shape[1]);
      if (place !== undefined) numbers[place] = number;
    });
  }

  function binary(): void {
    const [name, compute] = pick(Object.entries(BINARY));
    apply([any(), any()], x[name as 'addf'], compute);
  }

  function reduce(source = any()): void {
    const [kind, combine] = pick(Object.entries(REDUCTIONS));
    const [rows, columns] = source.shape;
    define(x.reduction(kind, source.value, [1]), [rows, 1], (row) =>
      source.numbers.slice(row * columns, (row + 1) * columns).reduce((a, b) => combine(a, b)),
    );
  }

  /** As in softmax, one reduction goes on while the result of another is read. */
  function reduceTwice(): void {
    const source = any();
    reduce(source);
    apply([source, known.at(-1)!], x.subf, BINARY.subf!);
    reduce(known.at(-1));
  }

  function mask(): void {
    const source = any();
    const bounds = source.shape.map((extent) => pick([extent, extent - 1, extent + 1, extent >> 1, -1]));
    define(x.select(x.createMask(bounds, source.shape), source.value, 3), source.shape, (row, column) =>
      row < bounds[0]! && column < bounds[1]! ? elementOf(source, row, column) : 3,
    );
  }

  /** The body reads a broadcast that was made outside it, and its results may take the places of what it carries. */
  function loop(): void {
    const trace = (first: Untyped, second: Untyped, term: Untyped) =>
      x.subf(...x.for(0, 2, 1, [first, second], (_: Untyped, [a, b]: Untyped[]) => [x.subf(term, b), x.addf(a, term)]));
    apply([any(), any(), any()], trace, (a, b, term) => -a - (2 * term - b));
  }

  // prettier-ignore
  const others = [
    mask,
    loop,
    () => { apply([any()], x.absf, Math.abs); },
    () => { apply([any(), any(), any()], x.fma, (a, b, c) => a * b + c); },
    () => { apply([any(), any()], (a, b) => x.select(x.cmpf('olt', a, b), b, x.negf(a)), (a, b) => (a < b ? b : -a)); },
    () => { apply([any(), any()], (a, b) => x.extf(x.addf(x.truncf(a, 'f16'), x.truncf(b, 'f16')), 'f32'), (a, b) => a + b); },
    () => { apply([any()], (a) => x.sitofp(x.xori(x.fptosi(a, 'i8'), 5), 'f32'), (a) => a ^ 5); },
    () => { apply([any()], (a) => x.truncf(x.subf(2, x.extf(a, 'f64')), 'f32'), (a) => 2 - a); },
    () => { apply([any()], (a) => x.transpose(x.addf(x.transpose(a), 1)), (a) => a + 1); },
  ];
  const steps = pick([
    [load, binary, store],
    [binary, reduceTwice],
    [load, load, binary, binary, binary, reduce, reduce, store, ...others],
    // Too long for one chain.
    [load, binary, binary, binary, reduce, mask],
  ]);
  load();
  for (let left = pick([1, 3, 6, 12, 20, 45]); left > 0; left--) pick(steps)();
  for (const source of [known.at(-1)!, any(), any()].slice(0, pick([1, 3]))) store(source);
}

const recipe = fc.record({
  shape: fc.constantFrom(...SHAPES),
  margins: fc.tuple(fc.constantFrom(0, MARGIN), fc.constantFrom(0, MARGIN)),
  seed: fc.noShrink(fc.noBias(fc.nat())),
});

test(
  'random chains leave in memory what their ops would one by one',
  async () => {
    const property = fc.asyncProperty(recipe, async ({ shape, margins, seed }) => {
      const size: Pair = [shape[0] + margins[0], shape[1] + margins[1]];
      const random = randomNumbers(seed + 1);
      const memories = [false, false, true].map((isColumnMajor) => ({
        numbers: fill(size, () => Math.floor(random() * 41) - 20),
        isColumnMajor,
      }));
      const tensors = memories.map(({ numbers, isColumnMajor }) => {
        const dense = tensor(numbers, { dtype: 'f32', shape: size, device: 'cpu' });
        return isColumnMajor ? dense.transpose().contiguous().transpose() : dense;
      });
      const type = { dtype: 'f32', shape: size, strides: ['?', '?'] } as const;
      const program = kernel('chains', { a: type, b: type, c: type }, (x, { a, b, c }) => {
        author(x as Untyped, [a, b, c], memories, size, shape, seed);
      });
      await program.launch({ grid: 1 }, tensors[0]!, tensors[1]!, tensors[2]!);
      for (const [which, result] of tensors.entries()) {
        const got = await result.data();
        expect(memories[which]!.numbers.findIndex((number, n) => got[n] !== number)).toBe(-1);
        result.dispose();
      }
    });
    await fc.assert(property, searchOf(150));
  },
  NO_TIME_LIMIT,
);
