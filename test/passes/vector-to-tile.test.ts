import { tensor, zeros } from '../../lib';
import { allOps } from '../../lib/ir/nodes';
import { lowerToStage } from '../../lib/passes/pipeline';
import { getTarget } from '../../lib/target/targets';
import { DEVICES } from '../support/devices';
import { atEachStage } from '../support/stages';
import { kernelFrom } from './text';

const gemm = kernelFrom(
  '%a: memref<?x?xf16>, %b: memref<?x?xf16>, %c: memref<?x?xf32>',
  `%c0 = arith.constant 0 : index
   %c1 = arith.constant 1 : index
   %c32 = arith.constant 32 : index
   %pad = arith.constant 0.0 : f16
   %zeros = arith.constant dense<0.0> : vector<32x32xf32>
   %x = gpu.block_id x
   %y = gpu.block_id y
   %row = arith.muli %y, %c32 : index
   %column = arith.muli %x, %c32 : index
   %depth = memref.dim %a, %c1 : memref<?x?xf16>
   %sum = scf.for %k = %c0 to %depth step %c32 iter_args(%acc = %zeros) -> vector<32x32xf32> {
     %left = vector.transfer_read %a[%row, %k], %pad : memref<?x?xf16>, vector<32x32xf16>
     %right = vector.transfer_read %b[%column, %k], %pad : memref<?x?xf16>, vector<32x32xf16>
     %next = vector.contract {
       indexing_maps = [affine_map<(m, n, k) -> (m, k)>, affine_map<(m, n, k) -> (n, k)>, affine_map<(m, n, k) -> (m, n)>],
       iterator_types = ["parallel", "parallel", "reduction"]
     } %left, %right, %acc : vector<32x32xf16>, vector<32x32xf16> into vector<32x32xf32>
     scf.yield %next : vector<32x32xf32>
   }
   vector.transfer_write %sum, %c[%row, %column] : vector<32x32xf32>, memref<?x?xf32>`,
);

test('a GEMM of transfers and a contraction becomes tile ops, with its transpose in the load', () => {
  const names = allOps(lowerToStage(gemm.func, 'xetile', getTarget('bmg')).body).map((op) => op.name);
  expect(names.filter((name) => /^(xetile|vector)\./.test(name)).map((name) => name.split('.')[1])).toEqual(
    ['init_tile', 'load_tile', 'init_tile', 'load_tile', 'tile_mma', 'init_tile', 'store_tile'], // prettier-ignore
  );
});

test.each([
  [1, 1, 1],
  [33, 47, 65],
  [70, 48, 96],
])('it is right at %d×%d×%d', async (m, n, k) => {
  const [left, right] = [m, n].map((rows) =>
    Array.from({ length: rows }, (_, i) => Array.from({ length: k }, (_, j) => ((i * 5 + j * 3 + rows) % 7) - 3)),
  );
  const expected = left.flatMap((row) =>
    right.map((column) => row.reduce((sum, value, j) => sum + value * column[j], 0)),
  );
  const runs = [
    ...DEVICES.map((device) => ({ device, built: gemm })),
    ...atEachStage(gemm).map(({ built }) => ({ device: 'cpu', built })),
  ];
  for (const { device, built } of runs) {
    const c = zeros([m, n], { device });
    await built.launch(
      { grid: [Math.ceil(n / 32), Math.ceil(m / 32)] },
      tensor(left, { dtype: 'f16', device }),
      tensor(right, { dtype: 'f16', device }),
      c,
    );
    expect([...(await c.data())]).toEqual(expected);
  }
});
