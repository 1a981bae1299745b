import { counting, filledOnCpu, mlirKernel, numbersOf, onCpu, SCATTERED } from '../support/mlir-kernel';

test.each([
  { dtype: 'i8', kind: 'addi', one: '1', grid: 2001, total: (2001 * 4 * 8) % 256 },
  { dtype: 'i16', kind: 'addi', one: '1', grid: 1000, total: 32000 },
  { dtype: 'i64', kind: 'addi', one: '1', grid: 2000, total: 64000 },
  { dtype: 'f16', kind: 'addf', one: '1.0', grid: 64, total: 2048 },
  { dtype: 'f32', kind: 'addf', one: '1.0', grid: 2000, total: 64000 },
  { dtype: 'f64', kind: 'addf', one: '1.0', grid: 2000, total: 64000 },
] as const)('no $kind of $dtype is lost when every subgroup adds to the same elements', async (row) => {
  const [tile, vector] = [`!xetile.tile<2x8x${row.dtype}>`, `vector<2x8x${row.dtype}>`];
  const add = mlirKernel(
    `%sums: memref<2x8x${row.dtype}>`,
    `%tile = xetile.init_tile %sums[0, 0] : memref<2x8x${row.dtype}> -> ${tile}
    %ones = arith.constant dense<${row.one}> : ${vector}
    scf.for %round = %c0 to %c8 step %c1 {
      %old = xetile.atomic_rmw ${row.kind} %ones, %tile : ${vector}, ${tile} -> ${vector}
    }`,
  );
  const sums = filledOnCpu(row.dtype, [2, 8]);
  await add.launch({ grid: row.grid, subgroups: 4 }, sums);
  expect(await numbersOf(sums)).toEqual(Array(16).fill(row.total));
});

test('a counter gives each ticket once, even to the elements of one scattered tile', async () => {
  const tile = `!xetile.tile<4xindex, ${SCATTERED}>`;
  const draw = mlirKernel(
    '%counter: memref<1xindex>, %tickets: memref<?x4xindex>',
    `%zeros = arith.constant dense<0> : vector<4xindex>
    %ones = arith.constant dense<1> : vector<4xindex>
    %tile = xetile.init_tile %counter, %zeros : memref<1xindex>, vector<4xindex> -> ${tile}
    %old = xetile.atomic_rmw addi %ones, %tile : vector<4xindex>, ${tile} -> vector<4xindex>
    %row = gpu.global_id x
    vector.store %old, %tickets[%row, %c0] : memref<?x4xindex>, vector<4xindex>`,
  );
  const tickets = filledOnCpu('i64', [10_000, 4]);
  await draw.launch({ grid: 5000, subgroups: 2 }, onCpu('i64', [0]), tickets);
  expect((await numbersOf(tickets)).sort((left, right) => left - right)).toEqual([...Array(40_000).keys()]);
});

test('elements outside the matrix are skipped and give 0', async () => {
  const swap = mlirKernel(
    '%m: memref<2x2xi32>, %olds: memref<2x2xi32>',
    `%tile = xetile.init_tile %m[1, -1] : memref<2x2xi32> -> !xetile.tile<2x2xi32>
    %values = arith.constant dense<[[5, 6], [7, 8]]> : vector<2x2xi32>
    %old = xetile.atomic_rmw assign %values, %tile : vector<2x2xi32>, !xetile.tile<2x2xi32> -> vector<2x2xi32>
    %to = xetile.init_tile %olds[0, 0] : memref<2x2xi32> -> !xetile.tile<2x2xi32>
    xetile.store_tile %old, %to : vector<2x2xi32>, !xetile.tile<2x2xi32>`,
  );
  const [matrix, olds] = [counting('i32', 2, 2), counting('i32', 2, 2)];
  await swap.launch({ grid: 1 }, matrix, olds);
  expect([await numbersOf(matrix), await numbersOf(olds)]).toEqual([
    [0, 1, 6, 3],
    [0, 2, 0, 0],
  ]);
});
