// Kernels that must compile. `is` holds a value against a dtype and a shape, both in its type and when it is traced.
import assert from 'node:assert/strict';
import { type ElementType, kernel, type KernelBuilder, type Tensor, type Vector } from 'xetile';

type Same<A, B> = [A, B] extends [B, A] ? true : false;
type Facts<T> = T extends { dtype: infer E; shape: infer S }
  ? [E, Readonly<S>]
  : T extends { dtype: infer E }
    ? [E, readonly []]
    : never;

function is<T extends { dtype: ElementType }, E extends ElementType, const S extends readonly unknown[] = readonly []>(
  value: T & NoInfer<Same<Facts<T>, [E, S]> extends true ? unknown : { butItIs: Facts<T> }>,
  dtype: E,
  shape?: S,
): void {
  assert.deepEqual([value.dtype, 'shape' in value ? (value.shape ?? []) : []], [dtype, shape ?? []]);
}

const PARAMETERS = {
  halves: { dtype: 'f16', shape: ['?', '?'] },
  cube: { dtype: 'f32', shape: [2, 6, 8], strides: [48, 8, 1] },
  flags: { dtype: 'i1', shape: [64] },
  address: 'i64',
  alpha: 'bf16',
  n: 'index',
} as const;

const tiles = kernel('tiles', PARAMETERS, (x, { halves, cube, flags, address, alpha, n }) => {
  is(alpha, 'bf16');
  const a = x.loadTile(x.initTile(halves, [n, 0], [8, 16]), { padding: 0, l1Hint: 'cached' });
  const b = x.loadTile(x.initTile(halves, [0, 0], [16, 32]));
  is(x.tileMma(a, b), 'f32', [8, 32]);
  is(x.tileMma(a, b, 1), 'f32', [8, 32]);
  is(x.tileMma(a, b, x.constant(0, 'f16', [8, 32])), 'f16', [8, 32]);
  is(x.tileMma(a, b, undefined, { dtype: 'f16' }), 'f16', [8, 32]);
  is(x.tileMma(x.constant(1, 'u8', [2, 3]), x.constant(1, 'u8', [3, 4])), 'i32', [2, 4]);
  is(x.tileMma(x.extf(a, 'tf32'), x.extf(b, 'tf32')), 'f32', [8, 32]);
  x.storeTile(x.tileMma(a, b), x.initTile(cube, [1, 0, 0], [8, 32]));
  x.storeTile(0, x.updateTileOffset(x.initTile(halves, [0, 0], [8, 16]), [n, 1]));
  is(x.loadTile(x.initTile(address, [0, 0], [4, 4], { dtype: 'i8', sizes: [n, 4], strides: [4, 1] })), 'i8', [4, 4]);

  const blockedTile = x.initTile(halves, [0, 0], [1024, 96], { innerBlocks: [8, 16] });
  const blocked = x.loadTile(x.updateTileOffset(blockedTile, [0, 1]));
  is(blocked, 'f16', [128, 6, 8, 16]);
  is(x.tileUnpack(blocked), 'f16', [1024, 96]);
  is(x.tileMma(blocked, x.tilePack(x.constant(1, 'f16', [96, 30]), [16, 10])), 'f32', [128, 3, 8, 10]);
  is(x.reduction('add', blocked, [1, 3]), 'f16', [128, 1, 8, 1]);
  is(x.atomicRmw('addf', blocked, blockedTile), 'f16', [128, 6, 8, 16]);

  const scattered = x.updateTileOffset(x.initTile(flags, x.step(16)), 1);
  is(x.load(scattered, x.createMask([n], [16]), { padding: true }), 'i1', [16]);
  x.store(false, scattered);
  x.prefetchTile(scattered);
  is(x.atomicRmw('addi', 1, x.initTile(address, x.step(4), { dtype: 'i32' })), 'i32', [4]);

  is(x.transpose(a), 'f16', [16, 8]);
  is(x.reduction('maximumf', a, [1]), 'f16', [8, 1]);
  is(x.reduction('add', a, [1], { reductionSize: 4 }), 'f16', [8, 4]);
  is(x.subf(a, x.broadcast(x.reduction('add', a, [0]), a.shape)), 'f16', [8, 16]);
  is(x.broadcast(a, [8, 48]), 'f16', [8, 48]);
});

export const launch = (tensor: Tensor) => tiles.launch({ grid: 1 }, tensor, tensor, tensor, tensor, 0.5, 3n);

kernel('numbers', { alpha: 'f32', n: 'index', count: 'i32' }, (x, { alpha, n, count }) => {
  const v = x.splat(alpha, [2, 3]);
  is(x.addf(v, 1), 'f32', [2, 3]);
  is(x.subf(1, v), 'f32', [2, 3]);
  is(x.fma(2, v, 0), 'f32', [2, 3]);
  is(x.exp(alpha), 'f32');
  is(x.exp(1), 'f32');
  is(x.addi(1, 2n), 'index');
  is(x.shli(1, count), 'i32');
  is(x.cmpf('olt', 0, v), 'i1', [2, 3]);
  is(x.xori(x.isnan(v), true), 'i1', [2, 3]);
  is(x.select(x.isinf(v), 0, v), 'f32', [2, 3]);
  is(x.select(x.isinf(v), 0, 1), 'index', [2, 3]);
  is(x.select(x.cmpi('eq', n, 0), v, 0), 'f32', [2, 3]);
  is(x.adduiExtended(count, 1)[1], 'i1');
  is(x.mulsiExtended(count, 1)[1], 'i32');
  is(x.fpowi(v, 3), 'f32', [2, 3]);
  is(x.truncf(v, 'bf16'), 'bf16', [2, 3]);
  is(x.trunci(count, 'i1'), 'i1');
  is(x.sitofp(x.indexCast(n, 'i32'), 'f16'), 'f16');
  is(x.bitcast(v, 'i32'), 'i32', [2, 3]);

  const dense = x.constant([[1, 2, 3], [4, 5, 6]], 'i8'); // prettier-ignore
  is(dense, 'i8', [2, 3]);
  is(x.constant(new Float32Array(6), 'f16', [3, 2]), 'f16', [3, 2]);
  const cube = x.vectorBroadcast(v, [4, 2, 3]);
  is(x.vectorTranspose(cube, [2, 0, 1]), 'f32', [3, 4, 2]);
  is(x.multiReduction('add', cube, [1]), 'f32', [4, 3]);
  is(x.multiReduction('mul', cube, [0, 1, 2], alpha), 'f32');
  is(x.vectorReduction('add', x.shapeCast(cube, [24])), 'f32');
  is(x.extract(cube, [n]), 'f32', [2, 3]);
  is(x.extract(cube, [0, 1, n]), 'f32');
  is(x.insert(v, cube, [1]), 'f32', [4, 2, 3]);
  is(x.extractStridedSlice(cube, [1, 0], [2, 1]), 'f32', [2, 1, 3]);
  is(x.insertStridedSlice(v, cube, [1, 0, 0]), 'f32', [4, 2, 3]);
  is(x.contract('mk,nk->mn', v, v, x.constant(0, 'f32', [2, 2])), 'f32', [2, 2]);

  const [sums, trips, seen] = x.for(0, count, 1, [v, 0, false], (counter, [sums, trips]) => {
    is(counter, 'i32');
    return [x.addf(sums, v), x.addi(trips, 1), true];
  });
  is(sums, 'f32', [2, 3]);
  is(trips, 'index');
  x.for(0, 4, 1, (counter) => is(counter, 'index'));
  const [chosen] = x.if(seen, () => [v], () => [0]); // prettier-ignore
  is(chosen, 'f32', [2, 3]);
  const [power] = x.while([1], ([p]) => x.cmpi('slt', p, n), ([p]) => [x.muli(p, 2)]); // prettier-ignore
  is(power, 'index');
  const [last] = x.while([1], ([p]) => [x.cmpi('slt', p, n), x.indexCast(p, 'i8')], () => [n]); // prettier-ignore
  is(last, 'i8');
});

kernel('views', PARAMETERS, (x, { cube, n }) => {
  is(x.subview(cube, [0, n, 0], [1, 2, 8], { dropAxes: [0] }), 'f32', [2, 8]);
  is(x.memrefTranspose(cube, [2, 0, 1]), 'f32', [8, 2, 6]);
  is(x.expandShape(cube, [[2], [2, 3], [8]]), 'f32', [2, 2, 3, 8]);
  is(x.cast(cube, [2, '?', 8]), 'f32', [2, '?', 8]);
  is(x.reinterpretCast(cube, 1, [4, 4], [n, 1]), 'f32', [4, 4]);
  is(x.memrefLoad(x.collapseShape(cube, [[0, 1], [2]]), [0, n]), 'f32'); // prettier-ignore
  is(x.view(x.alloc('i8', [64]), 0, 'f16', [4, 8]), 'f16', [4, 8]);
  is(x.extractStridedMetadata(cube).strides[2], 'index');
  is(x.transferRead(cube, [0, 0, 0], [3, 4]), 'f32', [3, 4]);
  is(x.gather(cube, [0, 0, 0], x.step(5)), 'f32', [5]);
});

/** A helper can be generic in its shape. */
function silu<S extends readonly number[]>(x: KernelBuilder, v: Vector<'f32', S>): Vector<'f32', S> {
  return x.divf(v, x.addf(1, x.exp(x.negf(v))));
}

kernel('helped', {}, (x) => is(silu(x, x.constant(1, 'f32', [2, 2])), 'f32', [2, 2]));
