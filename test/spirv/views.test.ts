// A view keeps block IO only where its rules still hold.
import { tensor } from '../../lib';
import { mlirKernel, numbersOf } from '../support/mlir-kernel';

test.each([
  { axes: [0, 2, 1], order: '[0, 1]' },
  { axes: [1, 0, 2], order: '[1, 0]' },
])('loads through memref.transpose to $axes', async ({ axes, order }) => {
  const strides = axes.map((axis) => 16 ** (2 - axis));
  const view = `memref<16x16x16xf32, strided<[${strides.join(', ')}]>>`;
  const tile = `!xetile.tile<16x16xf32, #xetile.tile_attr<order = ${order}>>`;
  const kernel = mlirKernel(
    '%in: memref<16x16x16xf32>, %out: memref<16x16xf32>',
    `%view = memref.transpose %in (d0, d1, d2) -> (${axes.map((axis) => `d${axis}`).join(', ')}) : memref<16x16x16xf32> to ${view}
    %from = xetile.init_tile %view[1, 0, 0] : ${view} -> ${tile}
    %values = xetile.load_tile %from : ${tile} -> vector<16x16xf32>
    %to = xetile.init_tile %out[0, 0] : memref<16x16xf32> -> !xetile.tile<16x16xf32>
    xetile.store_tile %values, %to : vector<16x16xf32>, !xetile.tile<16x16xf32>`,
  );
  const input = tensor([...Array(4096).keys()], { shape: [16, 16, 16], device: 'sim:bmg' });
  const out = tensor(new Float32Array(256), { shape: [16, 16], device: 'sim:bmg' });
  await kernel.launch({ grid: 1 }, input, out);
  const [matrix = 0, row = 0, column = 0] = strides;
  expect(await numbersOf(out)).toEqual(
    Array.from({ length: 256 }, (_, n) => matrix + (n >> 4) * row + (n % 16) * column),
  );
});

test('a memref from either of two branches gets block IO only if both allow it', async () => {
  const [matrix, tile] = ['memref<?x?xf32>', '!xetile.tile<2x16xf32>'];
  const kernel = mlirKernel(
    `%wide: ${matrix}, %narrow: ${matrix}, %takesWide: i1, %out: memref<2x16xf32>`,
    `%source = scf.if %takesWide -> ${matrix} { scf.yield %wide : ${matrix} } else { scf.yield %narrow : ${matrix} }
    %from = xetile.init_tile %source[0, 0] : ${matrix} -> ${tile}
    %values = xetile.load_tile %from : ${tile} -> vector<2x16xf32>
    %to = xetile.init_tile %out[0, 0] : memref<2x16xf32> -> ${tile}
    xetile.store_tile %values, %to : vector<2x16xf32>, ${tile}`,
  );
  const [wide, narrow, out] = [16, 3, 16].map((width) =>
    tensor(Array(2 * width).fill(width), { shape: [2, width], device: 'sim:bmg' }),
  );
  await kernel.launch({ grid: 1 }, wide, narrow, false, out);
  expect(await numbersOf(out)).toEqual(Array.from({ length: 32 }, (_, n) => (n % 16 < 3 ? 3 : 0)));
});
