import { dense, filled, matrix, smallIntegers } from '../support/dense';
import { expectKernel, type KernelCase, type Untyped, type UntypedBuilder } from '../support/kernel-case';
import { MULTIPLIABLE, sumType } from '../support/numbers';
import { allRunners } from '../support/runners';

const load = (x: UntypedBuilder, source: Untyped, shape: number[], corner: Untyped[] = [0, 0], padding?: number) =>
  x.loadTile(x.initTile(source, corner, shape), { padding });
const store = (x: UntypedBuilder, value: Untyped, out: Untyped, corner: Untyped[] = [0, 0]) =>
  x.storeTile(value, x.initTile(out, corner, value.shape));

/** Adds `trips` products of [m, k] by [k, n] tiles to `sums`, moving along K. */
function alongK(
  x: UntypedBuilder,
  { a, b }: Record<string, Untyped>,
  sums: Untyped,
  k: number,
  trips: number,
): Untyped {
  const [m, n] = sums.shape;
  return x.for(0, k * trips, k, [sums], (at: Untyped, [soFar]: Untyped) => [
    x.tileMma(load(x, a, [m, k], [0, at]), load(x, b, [k, n], [at, 0]), soFar),
  ])[0];
}

describe.each(MULTIPLIABLE)('%s', (dtype) => {
  const sum = sumType(dtype);
  const operands = { a: smallIntegers(dtype, [24, 64], 1), b: smallIntegers(dtype, [64, 64], 2) };

  // The matrices go on past the tiles, so whatever a fragment holds beyond its tile would show.
  test.each([
    [1, 1, 1],
    [3, 5, 7],
    [8, 16, 33],
    [12, 17, 32],
    [16, 32, 64],
  ])('a product of M = %i, N = %i, K = %i', (m, n, k) =>
    expectKernel(allRunners(), {
      args: { ...operands, c: filled(sum, [24, 64], 7) },
      body: (x, { a, b, c }) => store(x, x.tileMma(load(x, a, [m, k]), load(x, b, [k, n])), c),
    }),
  );

  test('C += A·B', () =>
    expectKernel(allRunners(), {
      args: { ...operands, c: smallIntegers(sum, [13, 30], 3, 50) },
      body: (x, given) => store(x, alongK(x, given, load(x, given.c, [16, 32]), 32, 2), given.c),
    }));

  test('one value as both A and B, which is also stored', () =>
    expectKernel(allRunners(), {
      args: { ...operands, c: filled(sum, [32, 32], 7) },
      body(x, { a, b, c }) {
        const square = load(x, b, [32, 32]);
        store(x, x.tileMma(square, square), c);
        store(x, square, a);
      },
    }));

  test('padding other than 0 is multiplied', () =>
    expectKernel(allRunners(), {
      args: { ...operands, c: filled(sum, [8, 16], 7) },
      body: (x, { a, b, c }) =>
        store(x, x.tileMma(load(x, a, [8, 32], [20, 48], 2), load(x, b, [32, 16], [48, 56], 3)), c),
    }));
});

describe.each(['f16', 'bf16'] as const)('%s sums', (dtype) => {
  const operands = { a: smallIntegers(dtype, [16, 48], 1, 1), b: smallIntegers(dtype, [48, 32], 2, 1) };
  const LIMIT = { f16: 2048, bf16: 256 }[dtype];

  test('are exact while they are small', () =>
    expectKernel(allRunners(), {
      args: { ...operands, c: smallIntegers(dtype, [16, 32], 3, 50) },
      body: (x, given) => store(x, alongK(x, given, load(x, given.c, [16, 32]), 16, 3), given.c),
    }));

  test('are 0, not NaN, in the padded rows when M = 1', () =>
    expectKernel(
      allRunners(),
      {
        args: { a: filled(dtype, [1, 32], 1), b: filled(dtype, [32, 16], 1), c: filled(dtype, [16, 16], NaN) },
        body: (x, given) => store(x, alongK(x, given, x.constant(0, dtype, [16, 16]), 16, 2), given.c),
      },
      { c: matrix(dtype, 16, 16, (row) => (row === 0 ? 32 : 0)) },
    ));

  test('feed the next product as A and as B', () =>
    expectKernel(allRunners(), {
      args: { ...operands, c: filled('f32', [16, 16], 7) },
      body(x, given) {
        const first = alongK(x, given, x.constant(0, dtype, [16, 16]), 16, 2);
        store(x, x.tileMma(first, first), given.c);
      },
    }));

  // Each trip adds 1 to a sum whose neighbours are 2 apart, and the tie goes back to the even one.
  const addingOnes: KernelCase = {
    args: { a: filled(dtype, [1, 4], 1), b: filled(dtype, [4, 1], 1), c: filled(dtype, [1, 1], LIMIT) },
    body: (x, given) => store(x, alongK(x, given, load(x, given.c, [1, 1]), 1, 4), given.c),
  };
  test('round after each product of a loop', () =>
    expectKernel(allRunners(), addingOnes, { c: filled(dtype, [1, 1], LIMIT) }));
});

describe('f32', () => {
  const square = (seed: number) => smallIntegers('f32', [32, 32], seed, 1);

  test('a ragged product feeds a product, and what lay beyond its tiles does not', () =>
    expectKernel(allRunners(), {
      args: { a: matrix('f32', 32, 32, (row, column) => (row < 7 && column < 7 ? row - column : NaN)), c: square(2) },
      body(x, { a, c }) {
        const first = x.tileMma(load(x, a, [7, 5]), load(x, a, [5, 7]));
        store(x, x.tileMma(first, first, first), c);
      },
    }));

  test.each([
    [0, 0],
    [3, 1],
  ])('the result overwrites its own operands, from %i, %i', (...corner) =>
    expectKernel(allRunners(), {
      args: { a: square(1) },
      body: (x, { a }) => store(x, alongK(x, { a, b: a }, x.constant(0, 'f32', [32, 32]), 16, 2), a, corner),
    }),
  );

  test('an operand is overwritten after its load, and again before the sum is stored', () =>
    expectKernel(allRunners(), {
      args: { a: square(1), b: square(2), c: square(3) },
      body(x, { a, b, c }) {
        const left = load(x, a, [16, 16]);
        store(x, x.constant(5, 'f32', [16, 16]), a);
        const sums = alongK(x, { a, b }, x.tileMma(left, load(x, b, [16, 16])), 16, 2);
        store(x, x.constant(6, 'f32', [16, 16]), b);
        store(x, sums, c);
      },
    }));

  test('two sums start from one value, and an inner loop goes on from an outer one', () =>
    expectKernel(allRunners(), {
      args: { a: square(1), b: square(2), c: square(3) },
      body(x, { a, b, c }) {
        const start = load(x, c, [8, 16]);
        const results = x.for(0, 3, 1, [start, start], (_: Untyped, [one, other]: Untyped) => [
          alongK(x, { a, b }, other, 16, 2),
          alongK(x, { a: b, b: a }, one, 8, 3),
        ]);
        [...results, start].forEach((value, band) => store(x, value, c, [8 * band, 16]));
      },
    }));
});

test('an i32 sum wraps', () =>
  expectKernel(
    allRunners(),
    {
      args: { a: filled('i8', [8, 32], 1), b: filled('i8', [32, 16], 1), c: filled('i32', [8, 16], 2 ** 31 - 1) },
      body: (x, given) => store(x, alongK(x, given, load(x, given.c, [8, 16]), 32, 1), given.c),
    },
    { c: filled('i32', [8, 16], 31 - 2 ** 31) },
  ));

describe.each(['f32', 'bf16'] as const)('%s padding that meets an infinity gives NaN', (dtype) => {
  const withInfinity = (shape: number[], position: number) =>
    dense(dtype, shape, (n) => (n === position ? Infinity : 1));
  const check = (a: Untyped, b: Untyped, valueAt: (row: number, column: number) => number) =>
    expectKernel(
      allRunners(),
      {
        args: { a, b, c: filled('f32', [8, 16], 7) },
        body: (x, given) => store(x, alongK(x, given, x.constant(0, 'f32', [8, 16]), 16, 2), given.c),
      },
      { c: matrix('f32', 8, 16, valueAt) },
    );

  test("past B's last row", () =>
    check(withInfinity([8, 32], 32 + 25), filled(dtype, [20, 16], 1), (row) => (row === 1 ? NaN : 20)));

  test("past A's last column", () =>
    check(filled(dtype, [8, 20], 1), withInfinity([32, 16], 25 * 16 + 2), (_, column) => (column === 2 ? NaN : 20)));

  test("past B's last column", () =>
    check(
      withInfinity([8, 32], 32),
      filled(dtype, [32, 5], 1),
      (row, column) => (column < 5 ? [32, Infinity] : [0, NaN])[row === 1 ? 1 : 0]!,
    ));

  test("past A's last row", () =>
    check(
      filled(dtype, [3, 32], 1),
      withInfinity([32, 16], 2),
      (row, column) => (row < 3 ? [32, Infinity] : [0, NaN])[column === 2 ? 1 : 0]!,
    ));

  test('when B is empty', () =>
    check(withInfinity([8, 32], 32), filled(dtype, [0, 16], 1), (row) => (row === 1 ? NaN : 0)));
});
