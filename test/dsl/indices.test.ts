import type { Index, KernelBuilder } from '../../lib';
import { filled } from '../support/dense';
import { DEVICES } from '../support/devices';
import { INDEX_OPS, PREDICATES } from '../support/interpreter';
import { expectKernel, onDevice } from '../support/kernel-case';
import { observeIndices } from '../support/observe';

const [LEAST, GREATEST] = [-(2n ** 63n), 2n ** 63n - 1n];
/** GPU code keeps an index in 32 bits where it can tell that it stays within 2³⁰. */
const EDGES = [0n, 1n, -1n, 4n, -7n, 2n ** 24n, 2n ** 30n, -(2n ** 30n), 2n ** 31n, 2n ** 32n + 3n, LEAST, GREATEST];

type Op = keyof typeof INDEX_OPS;
const OPS = Object.keys(INDEX_OPS) as Op[];
const COMPARISONS = Object.keys(PREDICATES) as (keyof typeof PREDICATES)[];

const everyOp = (x: KernelBuilder, lhs: Index, rhs: Index): Index[] => [
  ...OPS.map((op) => x[op](lhs, rhs)),
  ...COMPARISONS.map(
    (predicate) =>
      x.if(
        x.cmpi(predicate, lhs, rhs),
        () => [1],
        () => [0 as 1],
      )[0],
  ),
];

/** Division by zero may give anything, but must not trap. */
function expectEveryOp(results: bigint[], lhs: bigint, rhs: bigint): void {
  const expected = [
    ...OPS.map((op, n) => (rhs === 0n && /^(div|rem)/.test(op) ? results[n] : INDEX_OPS[op](lhs, rhs))),
    ...COMPARISONS.map((predicate) => Number(PREDICATES[predicate](lhs, rhs))),
  ];
  const spell = (values: unknown[]) => [...OPS, ...COMPARISONS].map((name, n) => `${lhs} ${name} ${rhs}: ${values[n]}`);
  expect(spell(results)).toEqual(spell(expected));
}

describe.each(DEVICES)('on %s', (device) => {
  test('every op on edge values that come at launch', async () => {
    const run = observeIndices(device, everyOp);
    for (const lhs of EDGES) for (const rhs of EDGES) expectEveryOp(await run(lhs, rhs), lhs, rhs);
  });

  test.each(EDGES)('every op with the constant %s on either side', async (constant) => {
    const run = observeIndices(device, (x, value) => [...everyOp(x, value, constant), ...everyOp(x, constant, value)]);
    for (const value of EDGES) {
      const results = await run(value);
      expectEveryOp(results, value, constant);
      expectEveryOp(results.slice(results.length / 2), constant, value);
    }
  });

  test.each([
    [-7n, 4n],
    [7n, -4n],
    [2n ** 30n, 2n ** 30n],
    [LEAST, -1n],
    [GREATEST, 2n],
    [5n, 0n],
  ])('every op on the constants %s and %s', async (lhs, rhs) => {
    expectEveryOp(await observeIndices(device, (x) => everyOp(x, lhs, rhs))(), lhs, rhs);
  });

  test('every op on values that are known to be small, of either sign', async () => {
    const clamp = (x: KernelBuilder, value: Index) => x.maxsi(x.minsi(value, 2 ** 30), -(2 ** 30));
    const run = observeIndices(device, (x, lhs, rhs) => everyOp(x, clamp(x, lhs), clamp(x, rhs)));
    const small = EDGES.filter((value) => value <= 2n ** 30n && value >= -(2n ** 30n));
    for (const lhs of small) for (const rhs of small) expectEveryOp(await run(lhs, rhs), lhs, rhs);
  });

  test('blockId, gridDim and dim', () =>
    expectKernel([onDevice(device)], {
      grid: [2, 3, 4],
      args: { out: filled('u8', [4, 3, 2, 5, 7], 0), axis: 4 },
      body(x, { out, axis }) {
        const [ids, sizes] = [x.blockId, x.gridDim].map((query) => ['z', 'y', 'x'].map((name) => query(name)));
        const cells = [sizes!.slice(0, 2), [sizes![2], x.subi(x.dim(out, axis), 1)], [x.dim(out, 1), 0]];
        for (const cell of cells) x.storeTile(x.constant(1, 'u8', [1, 1]), x.initTile(out, [...ids!, ...cell], [1, 1]));
      },
    }));
});
