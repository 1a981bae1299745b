import { dense, filled, smallIntegers } from '../support/dense';
import { DEVICES } from '../support/devices';
import { expectKernel, type Untyped } from '../support/kernel-case';
import { observeIndices } from '../support/observe';
import { allRunners } from '../support/runners';

const [LEAST, GREATEST] = [-(2n ** 63n), 2n ** 63n - 1n];

describe.each(DEVICES)('on %s', (device) => {
  test.each([
    { lower: 0n, upper: 0n, step: 1n, trips: 0n, last: -99n },
    { lower: 5n, upper: -5n, step: 1n, trips: 0n, last: -99n },
    { lower: -5n, upper: 5n, step: 3n, trips: 4n, last: 4n },
    { lower: 0n, upper: 6n, step: 3n, trips: 2n, last: 3n },
    { lower: 1n, upper: 2n, step: GREATEST, trips: 1n, last: 1n },
    { lower: 0n, upper: 2n ** 32n, step: 2n ** 30n, trips: 4n, last: 3n * 2n ** 30n },
    { lower: GREATEST - 4n, upper: GREATEST, step: 3n, trips: 2n, last: GREATEST - 1n },
    { lower: LEAST, upper: GREATEST, step: 2n ** 62n, trips: 4n, last: 2n ** 62n },
  ])('a loop from $lower to $upper by $step', async ({ lower, upper, step, trips, last }) => {
    const run = observeIndices(device, (x, givenLower, givenUpper) =>
      [
        [lower, upper],
        [givenLower, givenUpper],
      ].flatMap(([from, to]) => x.for(from!, to!, step, [0, -99], (counter, [count]) => [x.addi(count, 1), counter])),
    );
    expect(await run(lower, upper)).toEqual([trips, last, trips, last]);
  });

  test('carried indices rotate, and one may be passed on twice', async () => {
    const run = observeIndices(device, (x, trips) => [
      ...x.for(0, trips, 1, [1, 2, 3], (_, [a, b, c]) => [b, c, a]),
      ...x.for(0, trips, 1, [0, 1, 0], (_, [a, b]) => [b, x.addi(a, b), b]),
    ]);
    expect(await run(0)).toEqual([1n, 2n, 3n, 0n, 1n, 0n]);
    expect(await run(10)).toEqual([2n, 3n, 1n, 55n, 89n, 55n]);
  });

  test('a carried index outgrows 32 bits', async () => {
    const run = observeIndices(device, (x) =>
      x.for(0, 9, 1, [0, 1], (_, [sum, power]) => [x.addi(sum, 2 ** 29), x.muli(power, 100)]),
    );
    expect(await run()).toEqual([9n * 2n ** 29n, 10n ** 18n]);
  });

  test("an outer loop's counter is an inner loop's initial value and its bound", async () => {
    const run = observeIndices(device, (x, trips) =>
      x.for(0, trips, 1, [0], (outer, [total]) => {
        const [inner] = x.for(0, outer, 1, [outer], (_, [value]) => [x.addi(value, 10)]);
        return [x.addi(total, inner)];
      }),
    );
    expect(await run(5)).toEqual([11n * (0n + 1n + 2n + 3n + 4n)]);
  });

  test('branches nest, and give values of different widths', async () => {
    const run = observeIndices(device, (x, a, b) =>
      x.if(
        x.cmpi('slt', a, b),
        () => [a, b],
        () =>
          x.if(
            x.cmpi('eq', a, b),
            () => [x.addi(-1, 0), x.addi(2 ** 40, 0)],
            () => [b, a],
          ),
      ),
    );
    expect([await run(-3, 8), await run(8, -3), await run(8, 8)]).toEqual([
      [-3n, 8n],
      [-3n, 8n],
      [-1n, 2n ** 40n],
    ]);
  });
});

describe.each([0, 1, 2, 3])('with n = %i', (n) => {
  const args = {
    first: smallIntegers('f16', [16, 64], 1, 50),
    second: smallIntegers('f16', [9, 32], 2, 50),
    out: filled('f16', [64, 32], 7),
    n,
  };
  const SHAPE = [8, 16];

  test('carried vectors swap, and their initial values stay as they were', () =>
    expectKernel(allRunners(), {
      args,
      body(x, { first, second, out, n }) {
        const initial = [first, second].map((source) => x.loadTile(x.initTile(source, [0, 0], SHAPE)));
        const swapped = x.for(0, n, 1, initial, (_: Untyped, [a, b]: Untyped) => [b, a]);
        [...swapped, initial[0]].forEach((value, band) => x.storeTile(value, x.initTile(out, [8 * band, 0], SHAPE)));
      },
    }));

  test('carried tiles on different matrices swap as they move', () =>
    expectKernel(allRunners(), {
      args,
      body(x, { first, second, out, n }) {
        const initial = [first, second].map((source) => x.initTile(source, [0, 0], SHAPE));
        x.for(0, n, 1, initial, (trip: Untyped, [a, b]: Untyped) => {
          x.storeTile(x.loadTile(a), x.initTile(out, [x.muli(trip, 8), 0], SHAPE));
          return [x.updateTileOffset(b, [1, 0]), x.updateTileOffset(a, [0, 3])];
        });
      },
    }));

  test('a branch chooses a tile and a vector, and one without an else may store', () =>
    expectKernel(allRunners(), {
      args,
      body(x, { first, second, out, n }) {
        const [tile, value] = x.if(
          x.cmpi('ult', n, 2),
          () => [x.initTile(first, [n, 16], SHAPE), x.constant(3, 'f16', SHAPE)],
          () => [x.initTile(second, [n, 1], SHAPE), x.loadTile(x.initTile(first, [0, 0], SHAPE))],
        );
        x.storeTile(x.loadTile(tile), x.initTile(out, [0, 0], SHAPE));
        x.if(x.cmpi('eq', x.remui(n, 2), 1), () => x.storeTile(value, x.initTile(out, [8, 0], SHAPE)));
      },
    }));

  test('each trip sees what the one before it stored', () =>
    expectKernel(allRunners(), {
      args: { data: dense('i32', [8, 16], (position) => position), n },
      body(x, { data, n }) {
        x.for(0, n, 1, () => x.storeTile(x.loadTile(x.initTile(data, [0, 0], SHAPE)), x.initTile(data, [1, 1], SHAPE)));
      },
    }));
});
