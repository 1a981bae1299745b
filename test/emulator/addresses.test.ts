import { expectError } from '../support/errors';
import { counting, expectFault, filledOnCpu, mlirKernel, numbersOf, onCpu, SCATTERED } from '../support/mlir-kernel';

const ONE = { grid: 1 };

describe('a tile on an address', () => {
  const fill = mlirKernel(
    '%base: i64, %bytes: i64, %rows: index, %pitch: index',
    `%address = arith.addi %base, %bytes : i64
    %tile = xetile.init_tile %address[0, 0], [%rows, %c2], [%pitch, %c1] : i64 -> !xetile.tile<4x4xi32>
    %sevens = arith.constant dense<7> : vector<4x4xi32>
    xetile.store_tile %sevens, %tile : vector<4x4xi32>, !xetile.tile<4x4xi32>`,
  );
  const middle = () => filledOnCpu('i32', [12]).slice([2], [8]);

  test("starts from its tensor's first element", async () => {
    const whole = filledOnCpu('i32', [12]);
    await fill.launch(ONE, whole.slice([2], [8]), 8, 2, 4);
    expect(await numbersOf(whole)).toEqual([0, 0, 0, 0, 7, 7, 0, 0, 7, 7, 0, 0]);
  });

  test.each([
    { bytes: 12, rows: 2, reason: 'from byte 12 to byte 36, but their allocation has 32 bytes' },
    { bytes: -4, rows: 1, reason: 'from byte -4' },
    { bytes: 2, rows: 1, reason: 'aligned to 4 bytes' },
    { bytes: 0, rows: -1, reason: '[-1, 2] and [4, 1]' },
    { bytes: 2 ** 48, rows: 1, reason: 'not in any tensor' },
    { bytes: -(2n ** 63n), rows: 1, reason: 'not in any tensor' },
  ])('faults $bytes bytes on with $rows rows', async ({ bytes, rows, reason }) => {
    const error = await expectFault(fill.launch(ONE, middle(), bytes, rows, 4), 'xetile.init_tile', reason);
    expect(error.position?.line).toBe(2);
  });

  test('takes a tensor for the address, and only for that', () => {
    expectError(() => fill.launch(ONE, 4096, 0, 1, 4), 'INVALID_ARGUMENT', "'base'", 'used as an address');
    expectError(() => fill.launch(ONE, middle(), 0, middle(), 4), 'INVALID_ARGUMENT', "'rows'", 'an integer');
  });
});

test('an address is the same wherever its tensor lies', async () => {
  const tell = mlirKernel(
    '%m: memref<1xindex>',
    `%address = memref.extract_aligned_pointer_as_index %m : memref<1xindex> -> index
    memref.store %address, %m[%c0] : memref<1xindex>`,
  );
  const [one, other] = [onCpu('i64', [1]), onCpu('i64', [2])];
  await Promise.all([tell.launch(ONE, one), tell.launch(ONE, other)]);
  expect(await one.data()).toEqual(await other.data());
});

test('an address may lead to shared local memory', async () => {
  const kernel = mlirKernel(
    '%out: memref<1xi32>',
    `%slm = memref.alloc() : memref<2x2xi32, 3>
    %pointer = memref.extract_aligned_pointer_as_index %slm : memref<2x2xi32, 3> -> index
    %address = arith.index_cast %pointer : index to i64
    %tile = xetile.init_tile %address[0, 0], [%c2, %c2], [%c2, %c1] : i64 -> !xetile.tile<2x2xi32>
    %values = arith.constant dense<[[1, 2], [3, 4]]> : vector<2x2xi32>
    xetile.store_tile %values, %tile : vector<2x2xi32>, !xetile.tile<2x2xi32>
    %value = memref.load %slm[%c1, %c0] : memref<2x2xi32, 3>
    memref.store %value, %out[%c0] : memref<1xi32>`,
  );
  const out = onCpu('i32', [0]);
  await kernel.launch(ONE, out);
  expect(await numbersOf(out)).toEqual([3]);
});

describe('a scattered tile', () => {
  const TILE = `!xetile.tile<8xi32, ${SCATTERED}>`;
  const PART = 'memref<2xi32, strided<[1], offset: 2>>';
  const CELL = 'memref<i32, strided<[], offset: 2>>';
  const SHIFT = '%eight = arith.constant 8 : i64 %source = arith.addi %in, %eight : i64';
  const INPUT = 'memref<6xi32>';

  // Each source starts at the third of the tensor's six elements.
  test.each([
    {
      source: PART,
      input: INPUT,
      make: `%source = memref.subview %in[2] [2] [1] : ${INPUT} to ${PART}`,
      inside: [0, 1],
    },
    {
      source: CELL,
      input: INPUT,
      make: `%source = memref.subview %in[2] [1] [1] : ${INPUT} to ${CELL}`,
      inside: [-2, 0, 1, 3],
    },
    { source: 'i64', input: 'i64', make: SHIFT, inside: [-2, 0, 1, 3] },
  ])('on $source reaches the offsets $inside', async ({ source, input, make, inside }) => {
    const offsets = [-3, -2, 0, 1, 2, 3, 4, 2n ** 62n];
    const kernel = mlirKernel(
      `%in: ${input}, %out: memref<8xi32>`,
      `${make}
      %offsets = arith.constant dense<[${offsets.join(', ')}]> : vector<8xindex>
      %mask = arith.constant dense<[${offsets.map((offset) => offset !== 2).join(', ')}]> : vector<8xi1>
      %tile = xetile.init_tile %source, %offsets : ${source}, vector<8xindex> -> ${TILE}
      %values = xetile.load %tile, %mask {padding = -1 : i32} : ${TILE}, vector<8xi1> -> vector<8xi32>
      %marks = arith.constant dense<99> : vector<8xi32>
      xetile.store %marks, %tile, %mask : vector<8xi32>, ${TILE}, vector<8xi1>
      vector.store %values, %out[%c0] : memref<8xi32>, vector<8xi32>`,
    );
    const [whole, out] = [counting('i32', 10), filledOnCpu('i32', [8])];
    await kernel.launch(ONE, whole.slice([2], [6]), out);
    expect(await numbersOf(out)).toEqual(
      offsets.map(Number).map((offset) => (inside.includes(offset) ? offset + 4 : -1)),
    );
    expect(await numbersOf(whole)).toEqual([...Array(10).keys()].map((n) => (inside.includes(n - 4) ? 99 : n)));
  });
});
