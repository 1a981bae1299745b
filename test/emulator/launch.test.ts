import { tensor } from '../../lib';
import { DEVICES } from '../support/devices';
import { expectError } from '../support/errors';
import { filledOnCpu, mlirKernel, numbersOf, onCpu } from '../support/mlir-kernel';

const ONE = { grid: 1 };
const storing = (type: string) =>
  mlirKernel(`%out: memref<1x${type}>, %value: ${type}`, `memref.store %value, %out[%c0] : memref<1x${type}>`);

test.each([
  { type: 'i1', dtype: 'u8', given: true, stored: 1 },
  { type: 'i1', dtype: 'i8', given: 0n, stored: 0 },
  { type: 'i8', dtype: 'i8', given: -128, stored: -128 },
  { type: 'ui8', dtype: 'u8', given: 255, stored: 255 },
  { type: 'index', dtype: 'i64', given: -(2n ** 63n), stored: -(2 ** 63) },
  { type: 'f16', dtype: 'f16', given: 2049.000001, stored: 2050 },
  { type: 'bf16', dtype: 'bf16', given: 2n ** 60n + 2n ** 52n + 1n, stored: 2 ** 60 + 2 ** 53 },
  { type: 'tf32', dtype: 'f32', given: 4099, stored: 4100 },
  { type: 'f32', dtype: 'f32', given: -0, stored: -0 },
  { type: 'f64', dtype: 'f64', given: 0.1, stored: 0.1 },
] as const)('a parameter of $type takes $given, and a memref of it $dtype', async ({ type, dtype, given, stored }) => {
  const out = onCpu(dtype, [7]);
  await storing(type).launch(ONE, out, given);
  expect(await numbersOf(out)).toEqual([stored]);
});

test('a scalar that its type cannot hold is refused', () => {
  const out = onCpu('i8', [0]);
  expectError(() => storing('i8').launch(ONE, out, 128), 'INVALID_ARGUMENT', "'value'", 'from -128 to 127');
  expectError(() => storing('i8').launch(ONE, out, 0.5), 'INVALID_ARGUMENT', 'an integer');
  expectError(() => storing('f32').launch(ONE, out, out), 'INVALID_ARGUMENT', 'a number');
  expectError(() => storing('tf32').launch(ONE, out, 1), 'DTYPE_MISMATCH', 'tf32');
});

test('any byte but 0 is true in a memref of i1', async () => {
  const negate = mlirKernel(
    '%m: memref<3xi1>',
    `%flags = vector.load %m[%c0] : memref<3xi1>, vector<3xi1>
    %all = arith.constant dense<true> : vector<3xi1>
    %negated = arith.xori %flags, %all : vector<3xi1>
    vector.store %negated, %m[%c0] : memref<3xi1>, vector<3xi1>`,
  );
  const flags = onCpu('u8', [0, 1, 2]);
  await negate.launch(ONE, flags);
  expect(await numbersOf(flags)).toEqual([1, 0, 0]);
});

describe('subgroups along three axes', () => {
  const QUERIES = { thread_id: [1, 2, 1], block_dim: [2, 3, 2], global_id: [1 * 2 + 1, 0 * 3 + 2, 2 * 2 + 1] };

  test.each(
    DEVICES.flatMap((device) => Object.entries(QUERIES).map(([query, answers]) => ({ device, query, answers }))),
  )('answer gpu.$query on $device', async ({ device, query, answers }) => {
    // The last subgroup of workgroup (1, 0, 2) marks each answer's column.
    const marks = ['x', 'y', 'z'].map(
      (axis, row) => `%${axis} = gpu.${query} ${axis}
          %at${axis} = xetile.init_tile %out[${row}, %${axis}] : memref<3x8xi32> -> !xetile.tile<1x1xi32>
          xetile.store_tile %mark, %at${axis} : vector<1x1xi32>, !xetile.tile<1x1xi32>`,
    );
    const kernel = mlirKernel(
      '%out: memref<3x8xi32>, %chosen: index',
      `%id = gpu.subgroup_id : index %across = gpu.block_id x %deep = gpu.block_id z
        %both = arith.muli %across, %deep : index
        %key = arith.muli %both, %id : index
        %isChosen = arith.cmpi eq, %key, %chosen : index
        %mark = arith.constant dense<1> : vector<1x1xi32>
        scf.if %isChosen { ${marks.join('\n')} }`,
    );
    const out = tensor(new Int32Array(24), { shape: [3, 8], device });
    await kernel.launch({ grid: [2, 1, 3], subgroups: [2, 3, 2] }, out, 1 * 2 * 11);
    expect(await numbersOf(out)).toEqual(
      answers.flatMap((answer) => [...Array(8).keys()].map((n) => Number(n === answer))),
    );
  });

  test('are limited in all', () => {
    const [kernel, out] = [storing('i8'), onCpu('i8', [0])];
    expectError(() => kernel.launch({ grid: 1, subgroups: [16, 16, 8] }, out, 1), 'INVALID_ARGUMENT', '[16, 16, 8]');
    expectError(() => kernel.launch({ grid: 1, subgroups: [1, 1, 1, 1] }, out, 1), 'INVALID_ARGUMENT', '1 to 3 axes');
  });
});

test('an atomic on a tile with a wg_map takes effect once for the workgroup', async () => {
  const tile =
    '!xetile.tile<2x2xi32, #xetile.tile_attr<wg_map = #xetile.wg_map<sg_layout = [2, 2], sg_data = [1, 2]>>>';
  const add = mlirKernel(
    '%sums: memref<2x2xi32>',
    `%tile = xetile.init_tile %sums[0, 0] : memref<2x2xi32> -> ${tile}
    %ones = arith.constant dense<1> : vector<2x2xi32>
    %old = xetile.atomic_rmw addi %ones, %tile : vector<2x2xi32>, ${tile} -> vector<2x2xi32>`,
  );
  const sums = filledOnCpu('i32', [2, 2]);
  await add.launch({ grid: 3, subgroups: [2, 2] }, sums);
  expect(await numbersOf(sums)).toEqual([3, 3, 3, 3]);
});
