// What the SPIR-V emitter does with the parts of the language that go beyond a matrix product.
import { tensor } from '../../lib';
import { expectError } from '../support/errors';
import { mlirKernel, numbersOf, SCATTERED } from '../support/mlir-kernel';

const [MATRIX, TILE, VECTOR] = ['memref<?x?xf32>', '!xetile.tile<1x2xf32>', 'vector<1x2xf32>'];
const ON_MATRIX = `%tile = xetile.init_tile %m[0, 0] : ${MATRIX} -> ${TILE}`;
const ONES = `%values = arith.constant dense<1.0> : ${VECTOR}`;
const STORE = `xetile.store_tile %values, %tile : ${VECTOR}, ${TILE}`;

test.each([
  [
    'math.exp: this op',
    `${ON_MATRIX} %x = xetile.load_tile %tile : ${TILE} -> ${VECTOR} %values = math.exp %x : ${VECTOR} ${STORE}`,
  ],
  ['a number for each element', `${ON_MATRIX} %values = arith.constant dense<[[1.0, 2.0]]> : ${VECTOR} ${STORE}`],
  ['on an address', `${ONES} %tile = xetile.init_tile %n[0, 0], [%c1, %c2], [%c2, %c1] : i64 -> ${TILE} ${STORE}`],
  [
    'its own sizes',
    `${ONES} %tile = xetile.init_tile %m[0, 0], [%c1, %c2], [%c2, %c1] : ${MATRIX} -> ${TILE} ${STORE}`,
  ],
  ['counter is not an index', `${ONES} ${ON_MATRIX} scf.for %k = %n to %p step %p : i64 { ${STORE} }`],
  ['anything but an index', `${ONES} ${ON_MATRIX} %less = arith.cmpi slt, %n, %p : i64 scf.if %less { ${STORE} }`],
  [
    'a scattered tile',
    `${ONES} %at = arith.constant dense<0> : vector<1x2xindex> %mask = arith.constant dense<true> : vector<1x2xi1>
    %tile = xetile.init_tile %m, %at : ${MATRIX}, vector<1x2xindex> -> !xetile.tile<1x2xf32, ${SCATTERED}>
    %old = xetile.atomic_rmw addf %values, %tile : ${VECTOR}, !xetile.tile<1x2xf32, ${SCATTERED}> -> ${VECTOR}`,
  ],
])('refuses at the op: %s', (reason, body) => {
  const kernel = mlirKernel(`%m: ${MATRIX}, %n: i64, %p: i64`, body);
  expect(expectError(() => kernel.compile('bmg'), 'UNSUPPORTED', reason).position).toBeDefined();
});

test.each(['f32', 'memref<2xtf32>'])('refuses a parameter of %s', (type) => {
  expectError(() => mlirKernel(`%odd: ${type}`, '').compile('bmg'), 'UNSUPPORTED', "Parameter 'odd'");
});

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
