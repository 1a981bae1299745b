// An error of the simulator names the instruction, and the line of the op that it came from.
import { zeros } from '../../lib';
import { SIMULATORS } from '../support/devices';
import { expectFault, mlirKernel } from '../support/mlir-kernel';

describe.each(SIMULATORS)('on %s', (device) => {
  test('a store through a view that is larger than its tensor', async () => {
    const [view, tile] = ['memref<64x16xf32>', '!xetile.tile<8x16xf32>'];
    const kernel = mlirKernel(
      '%out: memref<?x16xf32>',
      `%view = memref.reinterpret_cast %out to offset: [0], sizes: [64, 16], strides: [16, 1] : memref<?x16xf32> to ${view}
      %ones = arith.constant dense<1.0> : vector<8x16xf32>
      %tile = xetile.init_tile %view[8, 0] : ${view} -> ${tile}
      xetile.store_tile %ones, %tile : vector<8x16xf32>, ${tile}`,
    );
    const launched = kernel.launch({ grid: 1 }, zeros([8, 16], { device }));
    const error = await expectFault(launched, /^Op\w*(Store|Write)\w* at word \d+/, 'out of bounds');
    expect(error.position?.line).toBe(4);
  });

  test('a barrier that one subgroup skips', async () => {
    const kernel = mlirKernel(
      '%out: memref<1xf32>',
      `%id = gpu.subgroup_id : index
      %isFirst = arith.cmpi eq, %id, %c0 : index
      scf.if %isFirst {
        gpu.barrier
      }`,
    );
    const launched = kernel.launch({ grid: 1, subgroups: 2 }, zeros([1], { device }));
    const error = await expectFault(launched, /^OpControlBarrier at word \d+/, 'must reach the same barrier');
    expect(error.position?.line).toBe(4);
  });
});
