// docs/tutorials/gather-scatter.md explains this program.
import assert from 'node:assert/strict';
import { check, kernel, type KernelBuilder, type MemRef, tensor, zeros } from 'xetile';

const list = { dtype: 'f32', shape: ['?'] } as const;
const places = { dtype: 'i32', shape: ['?'] } as const;

/** This workgroup's 16 positions in a list, and the offsets that `ids` has there. Past its end they are -1. */
function share(x: KernelBuilder, ids: MemRef<'i32'>) {
  const positions = x.addi(x.step(16), x.splat(x.muli(x.blockId('x'), 16), [16]));
  const offsets = x.indexCast(x.load(x.initTile(ids, positions), true, { padding: -1 }), 'index');
  return { positions, offsets };
}

const gather = kernel('gather', { table: list, ids: places, found: list }, (x, { table, ids, found }) => {
  const { positions, offsets } = share(x, ids);
  const values = x.load(x.initTile(table, offsets), true, { padding: NaN });
  x.store(values, x.initTile(found, positions));
});

const found = zeros([5]);
await gather.launch({ grid: 1 }, tensor([10, 20, 30, 40]), tensor([3, 0, 0, 9, 2], { dtype: 'i32' }), found);
console.log(await found.data());

const scatter = kernel('scatter', { values: list, ids: places, table: list }, (x, { values, ids, table }) => {
  const { positions, offsets } = share(x, ids);
  const mine = x.load(x.initTile(values, positions));
  x.store(mine, x.initTile(table, offsets), x.cmpf('ogt', mine, 0));
});

const [values, table] = [tensor([1, -2, 3]), zeros([4])];
await scatter.launch({ grid: 1 }, values, tensor([2, 1, 0], { dtype: 'i32' }), table);
console.log(await table.data());

const { findings } = await check(scatter, { grid: 1 }, values, tensor([2, 1, 2], { dtype: 'i32' }), table);
for (const { reason } of findings) console.log(reason);

const histogram = kernel('histogram', { ids: places, counts: places }, (x, { ids, counts }) => {
  x.atomicRmw('addi', 1, x.initTile(counts, share(x, ids).offsets));
});

const digits = Int32Array.from({ length: 1000 }, (_, n) => (n * n) % 10);
const counts = zeros([10], { dtype: 'i32' });
await histogram.launch({ grid: Math.ceil(digits.length / 16) }, tensor(digits), counts);

const expected = Int32Array.from({ length: 10 }, (_, digit) => digits.filter((other) => other === digit).length);
assert.deepEqual(await counts.data(), expected);
