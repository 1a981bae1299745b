// The elementwise loops and row reductions of each instruction set.
import { getDevice } from '../../lib';
import { inChild, runNode } from '../support/child';
import { randomNumbers } from '../support/dense';
import type { Untyped } from '../support/kernel-case';
import { roundTo } from '../support/numbers';

const widest = /, (avx512|avx2|baseline)/.exec(getDevice('cpu').description)![1]!;
const ALL_SETS = ['baseline', 'avx2', 'avx512'];
const SETS = ALL_SETS.slice(0, ALL_SETS.indexOf(widest) + 1);

const { fround } = Math;
const EDGES = [0, 2 ** -149, 2 ** -126, 1, 1 + 2 ** -23, 3, 2 ** 24 - 1, 2 ** 127, Infinity, NaN].flatMap((n) => [
  n,
  -n,
]);

/** Subnormal, normal and greatest numbers of both 16-bit types, each with the ties after it and their neighbours. */
const TIES = [-149, -134, -133, -127, -26, -25, -24, -23, -15, -14, 0, 15, 16, 127]
  .flatMap((exponent) =>
    [8, 11].flatMap((bits) =>
      [1, 1.5, 1 + 2 ** -bits, 1 + 3 * 2 ** -bits, 2 - 2 ** -bits].flatMap((tie) =>
        [-1, 0, 1].map((ulps) => fround((tie + ulps * 2 ** -23) * 2 ** exponent)),
      ),
    ),
  )
  .flatMap((n) => [n, -n]);

const overNaN = (choose: (a: number, b: number) => number) => (a: number, b: number) =>
  choose(Number.isNaN(a) ? b : a, Number.isNaN(b) ? a : b);
const asInteger = (n: number): number => Math.min(Math.max(n, -(2 ** 31)), 2 ** 31 - 1) | 0;
const onIntegers = (compute: (a: number, b: number) => number) => (a: number, b: number) =>
  fround(compute(asInteger(a), asInteger(b)) | 0);

const EXTREMES = { minimumf: Math.min, maximumf: Math.max, minnumf: overNaN(Math.min), maxnumf: overNaN(Math.max) };

const BINARY: Readonly<Record<string, (a: number, b: number) => number>> = {
  ...EXTREMES,
  addf: (a, b) => fround(a + b),
  subf: (a, b) => fround(a - b),
  mulf: (a, b) => fround(a * b),
  divf: (a, b) => fround(a / b),
  // One loop does both of these ops, and must round after each.
  'mulf addf': (a, b) => fround(fround(a * b) + a),
  'mulf subf': (a, b) => fround(fround(a * b) - a),
  'mulf mulf': (a, b) => fround(fround(a * b) * a),
  'subf mulf': (a, b) => fround(fround(a - b) * a),
  olt: (a, b) => (a < b ? a : b),
  oge: (a, b) => (a >= b ? a : b),
  une: (a, b) => (a !== b ? a : b),
  addi: onIntegers((a, b) => a + b),
  subi: onIntegers((a, b) => a - b),
  muli: onIntegers(Math.imul),
  andi: onIntegers((a, b) => a & b),
  ori: onIntegers((a, b) => a | b),
  xori: onIntegers((a, b) => a ^ b),
  minsi: onIntegers(Math.min),
  maxsi: onIntegers(Math.max),
  sle: onIntegers(Math.min),
};

interface Job {
  readonly op: string;
  readonly shape: readonly [number, number];
  readonly a: number[];
  /** Whole, or one for each row. */
  readonly b: number[];
}

type Case = Job & { readonly expected: number[] };

const random = randomNumbers(1);
const pick = (items: readonly number[]): number => items[Math.floor(random() * items.length)]!;

/** Every pair of edges. A row is groups of vectors, then lone ones, then part of one. */
function binaryCases([op, compute]: [string, (a: number, b: number) => number]): Case[] {
  const shape = [EDGES.length, 125] as const;
  const a = EDGES.flatMap(() => Array.from({ length: shape[1] }, (_, n) => EDGES[n % EDGES.length]!));
  const b = EDGES.flatMap((edge) => Array<number>(shape[1]).fill(edge));
  const expected = a.map((left, n) => compute(left, b[n]!));
  return [b, EDGES].map((right) => ({ op, shape, a, b: right, expected }));
}

/** In each row, one number stands out at some place, among others that may be alike. */
function reductionCases(kind: string, combine: (a: number, b: number) => number, term = (n: number) => n): Case[] {
  const numbers = kind.startsWith('add') ? [0, -0, 1, -3, Infinity, NaN] : [0, -0, 1, -1, Infinity, -Infinity, NaN];
  return [1, 7, 155, 2100].map((columns) => {
    const rows = numbers.flatMap((usual) =>
      numbers.map((odd) =>
        Array<number>(columns)
          .fill(usual)
          .with(pick([0, columns >> 1, columns - 1]), odd),
      ),
    );
    const expected = rows.map((row) => row.map(term).reduce((a, b) => combine(a, b)));
    return { op: `reduce ${kind}`, shape: [rows.length, columns], a: rows.flat(), b: expected, expected };
  });
}

const CASES: Case[] = [
  ...Object.entries(BINARY).flatMap(binaryCases),
  ...Object.entries({ ...EXTREMES, add: BINARY.addf! }).flatMap(([kind, combine]) => reductionCases(kind, combine)),
  ...reductionCases('maxnumf absf', EXTREMES.maxnumf, Math.abs),
  ...reductionCases('add mulf', BINARY.addf!, (n) => n * n),
  ...(['f16', 'bf16'] as const).map((op): Case => {
    const a = [...TIES, ...EDGES, 1];
    return { op, shape: [1, a.length], a, b: a, expected: a.map((n) => roundTo(op, n)) };
  }),
];

function resultsOn(XETILE_ISA: string): number[][] {
  return inChild(
    async ({ kernel, tensor, zeros }, jobs: Job[]) => {
      function apply(x: Untyped, op: string, a: Untyped, b: Untyped): Untyped {
        const [first = '', second, term] = op.split(' ');
        if (first === 'reduce') return x.reduction(second, term === 'absf' ? x.absf(a) : term ? x.mulf(a, a) : a, [1]);
        if (op.endsWith('16')) return x.extf(x.truncf(a, op), 'f32');
        if (second) return x[second](x[first](a, b), a);
        if (op.endsWith('f')) return x[op](a, b);
        const [left, right] = [a, b].map((value) => x.fptosi(value, 'i32'));
        if (op === 'sle') return x.sitofp(x.select(x.cmpi(op, left, right), left, right), 'f32');
        return op.endsWith('i') ? x.sitofp(x[op](left, right), 'f32') : x.select(x.cmpf(op, a, b), a, b);
      }

      const results = [];
      for (const { op, shape, a, b } of jobs) {
        const [left, right] = [a, b].map((values) =>
          tensor(values, { dtype: 'f32', shape: [shape[0], values.length / shape[0]], device: 'cpu' }),
        ) as Untyped[];
        const out = zeros(op.startsWith('reduce') ? right.shape : shape, { device: 'cpu' });
        const parameters = Object.fromEntries(
          Object.entries({ left, right, out }).map(([name, { shape }]) => [name, { dtype: 'f32', shape }]),
        );
        const program: Untyped = kernel('lanes', parameters as Untyped, (x: Untyped, memrefs: Untyped) => {
          const [first, second, to] = ['left', 'right', 'out'].map((name) =>
            x.initTile(memrefs[name], [0, 0], memrefs[name].shape),
          );
          x.storeTile(apply(x, op, x.loadTile(first), x.broadcast(x.loadTile(second), shape)), to);
        });
        await program.launch({ grid: 1 }, left, right, out);
        results.push(Array.from(await out.data()));
      }
      return results;
    },
    { env: { XETILE_ISA }, input: CASES },
  );
}

describe.each(SETS)('with XETILE_ISA=%s', (set) => {
  test('exact ops, conversions and row reductions are exact', () => {
    const results = resultsOn(set);
    const wrong = CASES.flatMap(({ op, shape, expected }, index) => {
      const got = results[index]!;
      const n = expected.findIndex((wanted, place) => !Object.is(got[place], wanted));
      return n < 0 ? [] : [{ op, shape, n, got: got[n], wanted: expected[n] }];
    });
    expect(wrong).toEqual([]);
  });

  test('the approximated functions are within their documented errors', () => {
    const { stdout } = runNode(['scripts/check-functions.mjs', '--stride', '40009'], { env: { XETILE_ISA: set } });
    expect(stdout).toContain(`, ${set}`);
    expect(stdout.match(/^ok +\w+/gm)).toHaveLength(6);
  });
});
