// A thread keeps the panels of B that it has packed, but only while nothing can change B.
import { kernel, type KernelBuilder, type MemRef, type Tile, tensor, zeros } from '../../lib';
import { inChild } from '../support/child';

const SIDE = 16;
const ROUNDS = 4;
const SQUARE = { dtype: 'bf16', shape: [SIDE, SIDE] } as const;
const TALL = [ROUNDS * SIDE, SIDE] as const;
const PARAMETERS = {
  a: { dtype: 'bf16', shape: TALL },
  b: SQUARE,
  other: SQUARE,
  c: { dtype: 'f32', shape: TALL },
} as const;

type Square = MemRef<'bf16', typeof SQUARE.shape>;
type Change = (x: KernelBuilder, store: (tile: Tile) => void, b: Square, other: Square) => void;

const wholeOf = (x: KernelBuilder, memref: Square) => x.initTile(memref, [0, 0], SQUARE.shape);
const filledWith = (value: number, [rows, columns]: readonly [number, number]) =>
  tensor(Array<number>(rows * columns).fill(value), { shape: [rows, columns], dtype: 'bf16', device: 'cpu' });

/** Each round multiplies other rows of A by the same B. Before the last, `change` may store threes. */
const roundsWith = (change: Change) =>
  kernel('rounds', PARAMETERS, (x, { a, b, other, c }) => {
    for (let round = 0; round < ROUNDS; round++) {
      if (round === ROUNDS - 1) change(x, (tile) => x.storeTile(x.constant(3, 'bf16', SQUARE.shape), tile), b, other);
      const left = x.loadTile(x.initTile(a, [round * SIDE, 0], SQUARE.shape));
      x.storeTile(x.tileMma(left, x.loadTile(wholeOf(x, b))), x.initTile(c, [round * SIDE, 0], SQUARE.shape));
    }
  });

async function valuesOfBSeen(built: ReturnType<typeof roundsWith>, b = filledWith(2, SQUARE.shape)): Promise<number[]> {
  const c = zeros(TALL, { device: 'cpu' });
  await built.launch({ grid: 1 }, filledWith(1, TALL), b, b, c);
  const sums = await c.data();
  return Array.from({ length: ROUNDS }, (_, round) => sums[round * SIDE * SIDE]! / SIDE);
}

test.each<[string, Change]>([
  ['directly', (x, store, b) => store(wholeOf(x, b))],
  ['through another parameter', (x, store, _, other) => store(wholeOf(x, other))],
  ['through a view', (x, store, b) => store(x.initTile(x.subview(b, [0, 0], SQUARE.shape), [0, 0], SQUARE.shape))],
  [
    'through a tile that a loop carries',
    (x, store, b) => x.for(0, 2, 1, [wholeOf(x, b)], (_, [tile]) => (store(tile), [x.updateTileOffset(tile, [1, 0])])),
  ],
])('a product sees a B that the kernel has changed %s', async (_, change) => {
  expect(await valuesOfBSeen(roundsWith(change))).toEqual([2, 2, 2, 3]);
});

test('a product sees a B that has changed since the launch before', async () => {
  const built = roundsWith(() => undefined);
  const b = filledWith(2, SQUARE.shape);
  expect(await valuesOfBSeen(built, b)).toEqual([2, 2, 2, 2]);
  expect(await valuesOfBSeen(built, b.copyFrom(filledWith(5, SQUARE.shape)))).toEqual([5, 5, 5, 5]);
});

test.each([
  [1, 1, 1],
  [4, 3, 1],
  [7, 5, 2],
  [9, 1, 3],
])('each workgroup of a product on a grid of %d×%d×%d runs once', async (...grid) => {
  const [across, down, deep] = grid;
  const one = { dtype: 'f32', shape: [1, 1] } as const;
  const count = kernel(
    'count',
    { one, counts: { dtype: 'f32', shape: [deep, down, across] } },
    (x, { one, counts }) => {
      const place = x.initTile(counts, [x.blockId('z'), x.blockId('y'), x.blockId('x')], [1, 1]);
      const factor = x.loadTile(x.initTile(one, [0, 0], [1, 1]));
      x.storeTile(x.tileMma(factor, factor, x.loadTile(place)), place);
    },
  );
  const counts = zeros([deep, down, across], { device: 'cpu' });
  await count.launch({ grid }, tensor([[1]], { device: 'cpu' }), counts);
  expect(new Set(await counts.data())).toEqual(new Set([1]));
});

test('a workgroup of a product may wait for the one before it, even on one thread', () => {
  const finished = inChild(
    async ({ kernel, zeros }) => {
      const parameters = { cell: { dtype: 'f32', shape: [1, 1] }, count: { dtype: 'i32', shape: [1, 1] } } as const;
      const inTurn = kernel('in_turn', parameters, (x, { cell, count }) => {
        const id = x.indexCast(x.addi(x.muli(x.blockId('y'), x.gridDim('x')), x.blockId('x')), 'i32');
        const add = (amount: number) => {
          const before = x.atomicRmw('addi', x.constant(amount, 'i32', [1, 1]), x.initTile(count, [0, 0], [1, 1]));
          return x.vectorReduction('add', x.shapeCast(before, [1]));
        };
        x.while(
          [add(0)],
          ([done]) => x.cmpi('ne', done, id),
          () => [add(0)],
        );
        const tile = x.initTile(cell, [0, 0], [1, 1]);
        x.storeTile(x.tileMma(x.loadTile(tile), x.loadTile(tile)), tile);
        add(1);
      });
      const count = zeros([1, 1], { dtype: 'i32', device: 'cpu' });
      await inTurn.launch(
        { grid: [8, 2], signal: AbortSignal.timeout(60_000) },
        zeros([1, 1], { device: 'cpu' }),
        count,
      );
      return (await count.data())[0];
    },
    { env: { XETILE_THREADS: '1' } },
  );
  expect(finished).toBe(16);
});
