import { counting, expectFault, filledOnCpu, mlirKernel, numbersOf, onCpu } from '../support/mlir-kernel';

const ONE = { grid: 1 };
const ANY = 'memref<?x?xi32, strided<[?, ?], offset: ?>>';

/** `definition` makes %view from %in and the indices %a to %d. The result is its top left 2x3 elements, padded with -1. */
function viewer(source: string, definition: string, view = ANY) {
  const kernel = mlirKernel(
    `%in: ${source}, %out: memref<2x3xi32>, %a: index, %b: index, %c: index, %d: index`,
    `${definition}
    %from = xetile.init_tile %view[0, 0] : ${view} -> !xetile.tile<2x3xi32>
    %values = xetile.load_tile %from {padding = -1 : i32} : !xetile.tile<2x3xi32> -> vector<2x3xi32>
    %to = xetile.init_tile %out[0, 0] : memref<2x3xi32> -> !xetile.tile<2x3xi32>
    xetile.store_tile %values, %to : vector<2x3xi32>, !xetile.tile<2x3xi32>`,
  );
  return async (input: ReturnType<typeof counting>, ...[a = 0, b = 0, c = 0, d = 0]: (number | bigint)[]) => {
    const out = filledOnCpu('i32', [2, 3]);
    await kernel.launch(ONE, input, out, a, b, c, d);
    return numbersOf(out);
  };
}

const faults = (work: Promise<unknown>, ...patterns: string[]) => expectFault(work.then(), ...patterns);

describe('memref.subview', () => {
  const look = viewer(
    'memref<4x6xi32>',
    `%view = memref.subview %in[%a, 1] [%b, %c] [1, %d] : memref<4x6xi32> to ${ANY}`,
  );
  const input = counting('i32', 4, 6);

  test('steps through its source, and bounds the tiles on it', async () => {
    expect(await look(input, 2, 2, 2, 3)).toEqual([13, 16, -1, 19, 22, -1]);
    expect(await look(input, 4, 0, 2, 1)).toEqual([-1, -1, -1, -1, -1, -1]);
  });

  test.each([
    [3, 2, 1, 1],
    [-1, 1, 1, 1],
    [0, 1, 3, 3],
    [0, 1, -1, 1],
    [0, 1, 2, -1],
    [0, 1, 5, 2n ** 62n],
    [2n ** 63n - 1n, 2, 1, 1],
  ])('faults at row %s for %s x %s elements, %s apart', async (row, rows, columns, step) => {
    const values = `offsets [${row}, 1], sizes [${rows}, ${columns}] and strides [1, ${step}]`;
    const error = await faults(look(input, row, rows, columns, step), 'memref.subview', values, '[4, 6]');
    expect(error.position?.line).toBe(1);
  });
});

describe('memref.reinterpret_cast', () => {
  const recast = (source: string) =>
    viewer(
      source,
      `%view = memref.reinterpret_cast %in to offset: [%a], sizes: [%b, 2], strides: [%c, %d] : ${source} to ${ANY}`,
    );
  const look = recast('memref<?xi32>');
  const middle = counting('i32', 32).slice([8], [8]);

  test('may reach the last element, and may repeat elements', async () => {
    expect(await look(middle, 2, 2, 4, 1)).toEqual([10, 11, -1, 14, 15, -1]);
    expect(await look(middle, 7, 2 ** 50, 0, 0)).toEqual([15, 15, -1, 15, 15, -1]);
  });

  test.each([
    { numbers: [3, 2, 4, 1], reason: 'from byte 12 to byte 36, but their allocation has 32 bytes' },
    { numbers: [-1, 1, 1, 1], reason: 'from byte -4' },
    { numbers: [2n ** 62n, 1, 1, 1], reason: 'beyond 2^63' },
    { numbers: [0, 2 ** 32 + 1, 2 ** 32, 1], reason: 'beyond 2^63' },
    { numbers: [4, 2, -4, 1], reason: '[2, 2] and [-4, 1]' },
  ])('cannot reach the rest of the memory that a tensor is a slice of: $numbers', async ({ numbers, reason }) => {
    await faults(look(middle, ...numbers), 'memref.reinterpret_cast', reason);
  });

  test("counts from the base that lies a parameter's static offset before its tensor", async () => {
    const shifted = recast('memref<8xi32, strided<[1], offset: 5>>');
    expect(await shifted(middle, 5, 1, 1, 1)).toEqual([8, 9, -1, -1, -1, -1]);
    await faults(shifted(middle, 4, 1, 1, 1), 'from byte -4');
  });
});

describe('memref.view', () => {
  const look = viewer(
    'memref<?xi8>',
    '%view = memref.view %in[%a][%b] : memref<?xi8> to memref<?x2xi32>',
    'memref<?x2xi32>',
  );
  const bytes = filledOnCpu('i8', [24], (n) => (n % 4 === 0 ? n : 0));

  test('lays elements over bytes', async () => {
    expect(await look(bytes, 8, 2)).toEqual([8, 12, -1, 16, 20, -1]);
    expect(await look(bytes.slice([1], [23]), 3, 1)).toEqual([4, 8, -1, -1, -1, -1]);
  });

  test('faults outside the source, and where the elements would be misaligned', async () => {
    await faults(look(bytes, 12, 2), 'memref.view', 'sizes [2, 2] from byte 12', '24 bytes');
    await faults(look(bytes, -4, 1), 'from byte -4');
    await faults(look(bytes, 0, 2n ** 61n), 'do not fit');
    await faults(look(bytes, 2, 1), 'aligned to 4 bytes');
    await faults(look(bytes.slice([1], [23]), 0, 1), 'aligned to 4 bytes');
  });
});

test('memref.cast faults where its claim is false', async () => {
  const look = viewer(ANY, `%view = memref.cast %in : ${ANY} to memref<2x?xi32>`, 'memref<2x?xi32>');
  expect(await look(counting('i32', 2, 2))).toEqual([0, 1, -1, 2, 3, -1]);
  await faults(look(counting('i32', 3, 2)), 'memref.cast', 'claims sizes [2, 2]', 'has [3, 2]');
  await faults(look(counting('i32', 2, 4).slice([0, 0], [2, 3])), 'strides [3, 1]', '[4, 1]');
});

test('memref.expand_shape faults unless the sizes multiply to that of the source', async () => {
  const definition =
    '%view = memref.expand_shape %in [[0, 1]] output_shape [%a, %b] : memref<?xi32> into memref<?x?xi32>';
  const look = viewer('memref<?xi32>', definition, 'memref<?x?xi32>');
  const input = counting('i32', 8);
  expect(await look(input, 2, 4)).toEqual([0, 1, 2, 4, 5, 6]);
  await faults(look(input, 2, 3), 'memref.expand_shape', '[8] cannot split into [2, 3]');
  await faults(look(input, -2, -4), '[-2, -4]');
  await faults(look(input, 2n ** 61n + 1n, 8), 'cannot split');
});

test('memref.collapse_shape faults unless the axes are contiguous', async () => {
  const source = 'memref<?x?x?xi32, strided<[?, ?, ?], offset: ?>>';
  const look = viewer(source, `%view = memref.collapse_shape %in [[0], [1, 2]] : ${source} into ${ANY}`);
  const input = counting('i32', 2, 2, 3);
  expect(await look(input)).toEqual([0, 1, 2, 6, 7, 8]);
  expect(await look(input.slice([0, 0, 1], [2, 2, 1]))).toEqual([1, 4, -1, 7, 10, -1]);
  await faults(
    look(input.slice([0, 0, 0], [2, 2, 2])),
    'memref.collapse_shape',
    'sizes [2, 2, 2] and strides [6, 3, 1]',
  );
});

test('memref.load and memref.store name an index that is out of bounds', async () => {
  const copy = mlirKernel(
    '%m: memref<2x?xi32>, %from: index, %to: index',
    `%value = memref.load %m[%c1, %from] : memref<2x?xi32>
    memref.store %value, %m[%to, %c0] : memref<2x?xi32>`,
  );
  const matrix = counting('i32', 2, 3);
  await copy.launch(ONE, matrix, 2, 0);
  expect(await numbersOf(matrix)).toEqual([5, 1, 2, 3, 4, 5]);
  await expectFault(copy.launch(ONE, counting('i32', 2, 3), 3, 0), 'memref.load', 'index [1, 3]', '[2, 3]');
  const error = await expectFault(copy.launch(ONE, counting('i32', 2, 3), 0, -1), 'memref.store', 'index [-1, 0]');
  expect(error.position?.line).toBe(2);
});

test('the base of an empty tensor cannot be read', async () => {
  const peek = mlirKernel(
    '%m: memref<?xi32>',
    `%base, %offset, %size, %stride = memref.extract_strided_metadata %m : memref<?xi32> -> memref<i32>, index, index, index
    %value = memref.load %base[] : memref<i32>
    %one = arith.constant 1 : i32
    %next = arith.addi %value, %one : i32
    memref.store %next, %base[] : memref<i32>`,
  );
  const cell = onCpu('i32', [4]);
  await peek.launch(ONE, cell);
  expect(await numbersOf(cell)).toEqual([5]);
  await expectFault(peek.launch(ONE, cell.slice([0], [0])), 'memref.load', 'has 0 bytes');
});

test('vector.insert and vector.extract name a position that is out of bounds', async () => {
  const pick = mlirKernel(
    '%out: memref<1xi32>, %put: index, %get: index',
    `%table = arith.constant dense<[[1, 2, 3], [4, 5, 6]]> : vector<2x3xi32>
    %nine = arith.constant 9 : i32
    %changed = vector.insert %nine, %table[1, %put] : i32 into vector<2x3xi32>
    %value = vector.extract %changed[%get, 2] : i32 from vector<2x3xi32>
    memref.store %value, %out[%c0] : memref<1xi32>`,
  );
  const out = onCpu('i32', [0]);
  await pick.launch(ONE, out, 2, 1);
  expect(await numbersOf(out)).toEqual([9]);
  await expectFault(pick.launch(ONE, out, 3, 0), 'vector.insert', 'position [1, 3]', '[2, 3]');
  await expectFault(pick.launch(ONE, onCpu('i32', [0]), 0, -1), 'vector.extract', 'position [-1, 2]');
});
