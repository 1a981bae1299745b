// Each marked line must fail to compile, and must throw when it is traced all the same.
/* eslint @typescript-eslint/ban-ts-comment: ["error", { "ts-expect-error": false }] */
import assert from 'node:assert/strict';
import { kernel, XeTileError } from 'xetile';

function refuse(mistake: () => unknown): void {
  assert.throws(mistake, (error) => error instanceof XeTileError && error.code !== 'INTERNAL', String(mistake));
}

const PARAMETERS = { matrix: { dtype: 'f32', shape: ['?', '?'] }, address: 'i64', alpha: 'f32', n: 'index' } as const;

// prettier-ignore
kernel('wrong', PARAMETERS, (x, { matrix, address, alpha, n }) => {
  const halves = x.constant(1, 'f16', [8, 16]);
  const floats = x.constant(1, 'f32', [8, 16]);
  const integers = x.constant(1, 'i32', [8, 16]);
  const blocked = x.tilePack(halves, [4, 4]);
  const tile = x.initTile(matrix, [0, 0], [8, 16]);
  const scattered = x.initTile(matrix, x.step(4));

  // @ts-expect-error
  refuse(() => x.tileMma(halves, halves));
  // @ts-expect-error
  refuse(() => x.tileMma(halves, x.constant(1, 'bf16', [16, 8])));
  // @ts-expect-error
  refuse(() => x.tileMma(halves, x.transpose(halves), floats));
  // @ts-expect-error
  refuse(() => x.tileMma(halves, x.transpose(halves), x.constant(0, 'i32', [8, 8])));
  // @ts-expect-error
  refuse(() => x.tileMma(halves, x.transpose(halves), undefined, { dtype: 'bf16' }));
  // @ts-expect-error
  refuse(() => x.tileMma(integers, x.transpose(integers)));
  // @ts-expect-error
  refuse(() => x.tileMma(blocked, blocked));
  // @ts-expect-error
  refuse(() => x.tileMma(blocked, x.transpose(halves)));
  // @ts-expect-error
  refuse(() => x.addf(floats, x.transpose(floats)));
  // @ts-expect-error
  refuse(() => x.addf(floats, halves));
  // @ts-expect-error
  refuse(() => x.addf(floats, alpha));
  // @ts-expect-error
  refuse(() => x.addf(integers, integers));
  // @ts-expect-error
  refuse(() => x.addf(1, integers));
  // @ts-expect-error
  refuse(() => x.addi(floats, 1));
  // @ts-expect-error
  refuse(() => x.exp(integers));
  // @ts-expect-error
  refuse(() => x.ctpop(floats));
  // @ts-expect-error
  refuse(() => x.fma(floats, floats, halves));
  // @ts-expect-error
  refuse(() => x.cmpi('olt', integers, 0));
  // @ts-expect-error
  refuse(() => x.cmpf('slt', floats, 0));
  // @ts-expect-error
  refuse(() => x.select(floats, floats, floats));
  // @ts-expect-error
  refuse(() => x.select(x.isnan(floats), floats, halves));
  // @ts-expect-error
  refuse(() => x.select(x.isnan(x.transpose(floats)), floats, 0));
  // @ts-expect-error
  refuse(() => x.fpowi(floats, floats));
  // @ts-expect-error
  refuse(() => x.extf(floats, 'f16'));
  // @ts-expect-error
  refuse(() => x.extf(halves, 'bf16'));
  // @ts-expect-error
  refuse(() => x.truncf(halves, 'f32'));
  // @ts-expect-error
  refuse(() => x.trunci(integers, 'f16'));
  // @ts-expect-error
  refuse(() => x.extsi(n, 'i64'));
  // @ts-expect-error
  refuse(() => x.sitofp(integers, 'i64'));
  // @ts-expect-error
  refuse(() => x.indexCast(integers, 'i64'));
  // @ts-expect-error
  refuse(() => x.bitcast(floats, 'i16'));
  // @ts-expect-error
  refuse(() => x.storeTile(halves, tile));
  // @ts-expect-error
  refuse(() => x.storeTile(x.transpose(floats), tile));
  // @ts-expect-error
  refuse(() => x.storeTile(floats, x.initTile(matrix, [0, 0], [8, 16], { innerBlocks: [4, 4] })));
  // @ts-expect-error
  refuse(() => x.storeTile(floats, matrix));
  // @ts-expect-error
  refuse(() => x.storeTile(0, scattered));
  // @ts-expect-error
  refuse(() => x.initTile(matrix, [0], [8, 16]));
  // @ts-expect-error
  refuse(() => x.initTile(matrix, [0, alpha], [8, 16]));
  // @ts-expect-error
  refuse(() => x.initTile(matrix, [0, 0], [8, 16, 2]));
  // @ts-expect-error
  refuse(() => x.initTile(address, [0, 0], [8, 16], { dtype: 'f32' }));
  // @ts-expect-error
  refuse(() => x.initTile(address, x.step(4)));
  // @ts-expect-error
  refuse(() => x.initTile(matrix, integers));
  // @ts-expect-error
  refuse(() => x.loadTile(scattered));
  // @ts-expect-error
  refuse(() => x.loadTile(tile, { l1Hint: 'hot' }));
  // @ts-expect-error
  refuse(() => x.load(tile));
  // @ts-expect-error
  refuse(() => x.load(scattered, x.isnan(floats)));
  // @ts-expect-error
  refuse(() => x.store(floats, scattered));
  // @ts-expect-error
  refuse(() => x.updateTileOffset(scattered, [0, 1]));
  // @ts-expect-error
  refuse(() => x.updateTileOffset(scattered, x.step(5)));
  // @ts-expect-error
  refuse(() => x.atomicRmw('addi', floats, tile));
  // @ts-expect-error
  refuse(() => x.atomicRmw('addf', halves, tile));
  // @ts-expect-error
  refuse(() => x.reduction('maxsi', floats, [0]));
  // @ts-expect-error
  refuse(() => x.reduction('add', floats, [2]));
  // @ts-expect-error
  refuse(() => x.reduction('add', blocked, [0]));
  // @ts-expect-error
  refuse(() => x.addf(x.reduction('add', floats, [1]), floats));
  // @ts-expect-error
  refuse(() => x.broadcast(floats, [8, 24]));
  // @ts-expect-error
  refuse(() => x.transpose(blocked));
  // @ts-expect-error
  refuse(() => x.tileUnpack(floats));
  // @ts-expect-error
  refuse(() => x.vectorTranspose(floats, [0, 1, 2]));
  // @ts-expect-error
  refuse(() => x.vectorReduction('add', floats));
  // @ts-expect-error
  refuse(() => x.multiReduction('add', floats, [0], floats));
  // @ts-expect-error
  refuse(() => x.insert(alpha, floats, [0]));
  // @ts-expect-error
  refuse(() => x.createMask([n], [8, 16]));
  // @ts-expect-error
  refuse(() => x.memrefLoad(matrix, [0]));
  // @ts-expect-error
  refuse(() => x.memrefStore(n, matrix, [0, 0]));
  // @ts-expect-error
  refuse(() => x.subview(matrix, [0, 0], [4]));
  // @ts-expect-error
  refuse(() => x.view(matrix, 0, 'f32', [4]));
  // @ts-expect-error
  refuse(() => x.transferWrite(halves, matrix, [0, 0]));
  // @ts-expect-error
  refuse(() => x.scatter(halves, matrix, [0, 0], integers));
  // @ts-expect-error
  refuse(() => x.contract('mk,mk->mk', floats, halves, floats));
  // @ts-expect-error
  refuse(() => x.for(0, n, 1, [floats], () => [halves]));
  // @ts-expect-error
  refuse(() => x.for(0, n, 1, [floats, n], () => [floats]));
  // @ts-expect-error
  refuse(() => x.for(0, n, 1, [tile], () => [0]));
  // @ts-expect-error
  refuse(() => x.for(0, alpha, 1, () => undefined));
  // @ts-expect-error
  refuse(() => x.if(n, () => undefined));
  // @ts-expect-error
  refuse(() => x.if(true, () => [floats], () => [halves]));
  // @ts-expect-error
  refuse(() => x.if(true, () => [floats]));
  // @ts-expect-error
  refuse(() => x.while([n], () => n, () => [n]));
  // @ts-expect-error
  refuse(() => x.while([n], () => true, () => [alpha]));
});
