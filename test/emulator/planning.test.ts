// The emulator puts products off, reads loads in place and reuses slots. None of that may show.
import { expectRejection } from '../support/errors';
import { counting, expectFault, filledOnCpu, mlirKernel, numbersOf, onCpu, SCATTERED } from '../support/mlir-kernel';

const ONE = { grid: 1 };
const [CELL, TILE, VECTOR] = ['memref<1x1xf32>', '!xetile.tile<1x1xf32>', 'vector<1x1xf32>'];

describe('a product uses what was loaded, though memory changes afterwards', () => {
  const scattered = `!xetile.tile<1x1xf32, ${SCATTERED}>`;
  const CHANGES = {
    'an atomic': `%old = xetile.atomic_rmw assign %threes, %tile : ${VECTOR}, ${TILE} -> ${VECTOR}`,
    'memref.store': `memref.store %three, %in[%c0, %c0] : ${CELL}`,
    'a scattered store': `%offsets = arith.constant dense<0> : vector<1x1xindex>
      %mask = arith.constant dense<true> : vector<1x1xi1>
      %points = xetile.init_tile %in, %offsets : ${CELL}, vector<1x1xindex> -> ${scattered}
      xetile.store %threes, %points, %mask : ${VECTOR}, ${scattered}, vector<1x1xi1>`,
  };
  const sumSquares = (beforeProduct: string, afterProduct: string) => `
    %threes = arith.constant dense<3.0> : ${VECTOR}
    %zero = arith.constant dense<0.0> : ${VECTOR}
    %tile = xetile.init_tile %in[0, 0] : ${CELL} -> ${TILE}
    %sum = scf.for %k = %c0 to %rounds step %c1 iter_args(%partial = %zero) -> ${VECTOR} {
      %x = xetile.load_tile %tile : ${TILE} -> ${VECTOR}
      ${beforeProduct}
      %next = xetile.tile_mma %x, %x, %partial : ${VECTOR}, ${VECTOR}, ${VECTOR} -> ${VECTOR}
      ${afterProduct}
      scf.yield %next : ${VECTOR}
    }
    %to = xetile.init_tile %out[0, 0] : ${CELL} -> ${TILE}
    xetile.store_tile %sum, %to : ${VECTOR}, ${TILE}`;

  async function check(body: string, subgroups = 1): Promise<void> {
    const kernel = mlirKernel(`%in: ${CELL}, %out: ${CELL}, %three: f32, %rounds: index`, body);
    const out = filledOnCpu('f32', [1, 1]);
    await kernel.launch({ grid: 1, subgroups }, onCpu('f32', [2], [1, 1]), out, 3, 2);
    expect(await numbersOf(out)).toEqual([2 * 2 + 3 * 3]);
  }

  test.each(Object.entries(CHANGES))('by %s', async (_, change) => {
    await check(sumSquares(change, ''));
    await check(sumSquares('', change));
  });

  test('by another subgroup, between barriers', async () => {
    const split = '%name = arith.constant 0 : i8 %split = xegpu.init_nbarrier %name, %name : i8, i8 -> !xegpu.nbarrier';
    const meet = 'xegpu.nbarrier_arrive %split : !xegpu.nbarrier xegpu.nbarrier_wait %split : !xegpu.nbarrier';
    const withWriter = (reader: string) => `${split}
      %id = gpu.subgroup_id : index
      %reads = arith.cmpi eq, %id, %c0 : index
      scf.if %reads { ${reader} } else {
        scf.for %k = %c0 to %rounds step %c1 { ${meet} ${CHANGES['memref.store']} ${meet} }
      }`;
    await check(withWriter(sumSquares(`${meet} ${meet}`, '')), 2);
    await check(withWriter(sumSquares('', `${meet} ${meet}`)), 2);
  });
});

test('a product rounds tf32 inputs, and adds to a constant that only starts with 0', async () => {
  const square = mlirKernel(
    '%in: memref<1x2xtf32>, %out: memref<1x2xf32>',
    `%left = xetile.init_tile %in[0, 0] : memref<1x2xtf32> -> !xetile.tile<1x1xtf32>
    %right = xetile.init_tile %in[0, 0] : memref<1x2xtf32> -> !xetile.tile<1x2xtf32>
    %a = xetile.load_tile %left : !xetile.tile<1x1xtf32> -> vector<1x1xtf32>
    %b = xetile.load_tile %right : !xetile.tile<1x2xtf32> -> vector<1x2xtf32>
    %c = arith.constant dense<[[0.0, 5.0]]> : vector<1x2xf32>
    %sum = xetile.tile_mma %a, %b, %c : vector<1x1xtf32>, vector<1x2xtf32>, vector<1x2xf32> -> vector<1x2xf32>
    %to = xetile.init_tile %out[0, 0] : memref<1x2xf32> -> !xetile.tile<1x2xf32>
    xetile.store_tile %sum, %to : vector<1x2xf32>, !xetile.tile<1x2xf32>`,
  );
  const out = filledOnCpu('f32', [1, 2]);
  await square.launch(ONE, onCpu('f32', [1 + 2 ** -11, 1 + 3 * 2 ** -11], [1, 2]), out);
  expect(await numbersOf(out)).toEqual([1, 6 + 2 ** -9]);
});

test('a vector that is read later, or in a later iteration, is not changed in place', async () => {
  const kernel = mlirKernel(
    '%out: memref<3x2xindex>, %rounds: index',
    `%start = vector.step : vector<2xindex>
    %inner = vector.broadcast %rounds : index to vector<2xindex>
    %sum = scf.for %k = %c0 to %rounds step %c1 iter_args(%partial = %start) -> vector<2xindex> {
      %changed = vector.insert %k, %inner[%k] : index into vector<2xindex>
      %next = arith.addi %partial, %changed : vector<2xindex>
      scf.yield %next : vector<2xindex>
    }
    %other = vector.insert %c8, %start[0] : index into vector<2xindex>
    vector.store %sum, %out[%c0, %c0] : memref<3x2xindex>, vector<2xindex>
    vector.store %other, %out[%c1, %c0] : memref<3x2xindex>, vector<2xindex>
    vector.store %start, %out[%c2, %c0] : memref<3x2xindex>, vector<2xindex>`,
  );
  const out = filledOnCpu('i64', [3, 2]);
  await kernel.launch(ONE, out, 2);
  expect(await numbersOf(out)).toEqual([0 + 0 + 2, 1 + 2 + 1, 8, 1, 0, 1]);
});

test('scf.while swaps the memrefs that it carries', async () => {
  const M = 'memref<1xindex>';
  const fibonacci = mlirKernel(
    `%first: ${M}, %second: ${M}, %limit: index`,
    `%end:3 = scf.while (%a = %first, %b = %second) : (${M}, ${M}) -> (${M}, ${M}, index) {
      %x = memref.load %a[%c0] : ${M}
      %y = memref.load %b[%c0] : ${M}
      %sum = arith.addi %x, %y : index
      %goesOn = arith.cmpi slt, %sum, %limit : index
      scf.condition(%goesOn) %a, %b, %sum : ${M}, ${M}, index
    } do {
    ^bb0(%older: ${M}, %newer: ${M}, %next: index):
      memref.store %next, %older[%c0] : ${M}
      scf.yield %newer, %older : ${M}, ${M}
    }
    memref.store %end#2, %end#0[%c0] : ${M}`,
  );
  const [first, second] = [onCpu('i64', [0]), onCpu('i64', [1])];
  await fibonacci.launch(ONE, first, second, 50);
  expect([await numbersOf(first), await numbersOf(second)]).toEqual([[55], [34]]);
});

test('a narrow counter is signed, and stops before it would wrap', async () => {
  const sumRange = mlirKernel(
    '%out: memref<1xi32>, %lower: i8, %upper: i8, %step: i8',
    `%zero = arith.constant 0 : i32
    %sum = scf.for %k = %lower to %upper step %step iter_args(%partial = %zero) -> i32 : i8 {
      %wide = arith.extsi %k : i8 to i32
      %next = arith.addi %partial, %wide : i32
      scf.yield %next : i32
    }
    memref.store %sum, %out[%c0] : memref<1xi32>`,
  );
  const out = onCpu('i32', [0]);
  await sumRange.launch(ONE, out, -128, 127, 100);
  expect(await numbersOf(out)).toEqual([-128 - 28 + 72]);
  await expectFault(sumRange.launch(ONE, out, 0, 5, -1), 'scf.for', 'it is -1');
});

describe('a workgroup has 1 GiB for its vectors', () => {
  const BIG = 'vector<1048576xi64>';
  const chain = (length: number, step: (n: number) => string) =>
    mlirKernel(
      '%m: memref<2xi64>, %at: index',
      `%seed = memref.load %m[%c1] : memref<2xi64>
      %v0 = vector.broadcast %seed : i64 to ${BIG}
      ${Array.from({ length }, (_, n) => `%v${n + 1} = ${step(n)} : ${BIG}`).join('\n')}
      %last = vector.extract %v${length}[%at] : i64 from ${BIG}
      memref.store %last, %m[%c0] : memref<2xi64>`,
    );

  test('which dead ones give back', async () => {
    const pair = counting('i64', 2);
    await chain(140, (n) => `arith.addi %v${n}, %v0`).launch(ONE, pair, 5);
    expect(await numbersOf(pair)).toEqual([141, 1]);
  });

  test('and a kernel that needs more at once is refused', async () => {
    const kernel = chain(280, (n) => `arith.addi %v${n}, %v${n < 140 ? 0 : n - 139}`);
    await expectRejection(kernel.launch(ONE, counting('i64', 2), 5), 'UNSUPPORTED', 'smaller tiles');
  });
});

test.each([
  ['f16', 65504, 0],
  ['f16', -Infinity, NaN],
  ['bf16', 2 ** 127, 0],
  ['bf16', Infinity, NaN],
  ['f32', 3.4028234663852886e38, 0],
  ['f32', Infinity, NaN],
  ['tf32', 2 ** 127, 0],
  // The load rounds it to infinity.
  ['tf32', 3.4028234663852886e38, NaN],
] as const)('in a product, the %s number %d times padding is %d', async (type, number, expected) => {
  const [memref, tile, vector] = [`memref<1x1x${type}>`, `!xetile.tile<1x1x${type}>`, `vector<1x1x${type}>`];
  const kernel = mlirKernel(
    `%in: ${memref}, %out: ${CELL}`,
    `%inside = xetile.init_tile %in[0, 0] : ${memref} -> ${tile}
    %outside = xetile.init_tile %in[0, 1] : ${memref} -> ${tile}
    %a = xetile.load_tile %inside : ${tile} -> ${vector}
    %b = xetile.load_tile %outside : ${tile} -> ${vector}
    %product = xetile.tile_mma %a, %b : ${vector}, ${vector} -> ${VECTOR}
    %to = xetile.init_tile %out[0, 0] : ${CELL} -> ${TILE}
    xetile.store_tile %product, %to : ${VECTOR}, ${TILE}`,
  );
  const out = filledOnCpu('f32', [1, 1]);
  await kernel.launch(ONE, onCpu(type === 'tf32' ? 'f32' : type, [number], [1, 1]), out);
  expect(await numbersOf(out)).toEqual([expected]);
});
