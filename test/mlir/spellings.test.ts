import { parseProgram } from '../../lib/mlir';
import { inFunction, reprint } from './samples';

const MAP = '#xetile.wg_map<sg_layout = [2, 1], sg_data = [2, 4]>';
const [TILE, VECTOR] = ['!xetile.tile<4x4xf16>', 'vector<4x4xf16>'];
const LANES = '!xetile.tile<4x4xf16, #xetile.tile_attr<scattered = true>>';
const [MASK, MEMREF] = ['vector<4x4xi1>', 'memref<?x?xf16>'];
const PARAMETERS = `%t: ${TILE}, %s: ${LANES}, %v: ${VECTOR}, %k: ${MASK}, %m: ${MEMREF}, %n: index, %x: f16, %i: i32`;
const DYNAMIC = '-9223372036854775808';

// prettier-ignore
test.each([
  [`xetile.tile_transpose %v, [1, 0] : ${VECTOR} -> ${VECTOR}`, `xetile.transpose %v, [1, 0] : ${VECTOR} -> ${VECTOR}`],
  [`xetile.tile_reduce <add>, %v [0] {map2 = ${MAP}} : ${VECTOR} -> vector<1x4xf16>`.replace('[2, 4]', '[1, 4]'),
    `xetile.reduction <add>, %v [0] {map = ${MAP}} : ${VECTOR} -> vector<1x4xf16>`.replace('[2, 4]', '[1, 4]')],
  [`xetile.tile_broadcast %v [0] {broadcast_size = 1} : ${VECTOR} -> ${VECTOR}`,
    `xetile.broadcast %v [0] {broadcast_size = 1 : i64} : ${VECTOR} -> ${VECTOR}`],
  [`xetile.tile_conv_layout %v {wg_map_result = ${MAP}} : ${VECTOR} -> ${VECTOR}`,
    `xetile.convert_layout %v {wg_map_result = ${MAP}} : ${VECTOR}`],
  [`xetile.tile_mma %v, %v {map = ${MAP}} : ${VECTOR}, ${VECTOR} -> ${VECTOR}`,
    `xetile.tile_mma %v, %v {wg_map_c = ${MAP}} : ${VECTOR}, ${VECTOR} -> ${VECTOR}`],
  [`xetile.atomic_rmw_tile "mulf" %v, %t : ${VECTOR}, ${TILE} -> ${VECTOR}`,
    `xetile.atomic_rmw mulf %v, %t : ${VECTOR}, ${TILE} -> ${VECTOR}`],
  [`xetile.load_gather %s, %k : ${LANES}, ${MASK} -> ${VECTOR}`, `xetile.load %s, %k : ${LANES}, ${MASK} -> ${VECTOR}`],
  [`xetile.store_scatter %v, %s, %k : ${VECTOR}, ${LANES}, ${MASK}`, `xetile.store %v, %s, %k : ${VECTOR}, ${LANES}, ${MASK}`],
  [`xetile.update_tile_offset %t, [%n, %n] : ${TILE}, index, index -> ${TILE}`, `xetile.update_tile_offset %t, [%n, %n] : ${TILE}`],
  [`xetile.prefetch_tile %t, locality<3> : ${TILE}`, `xetile.prefetch_tile %t {locality = 3 : i64} : ${TILE}`],
  [`xetile.load_tile %t {padding = 0.1 : f32} : ${TILE} -> ${VECTOR}`, `xetile.load_tile %t {padding = 0.1 : f16} : ${TILE} -> ${VECTOR}`],
  [`xetile.load_tile %t {padding = -2 : i32} : ${TILE} -> ${VECTOR}`, `xetile.load_tile %t {padding = -2.0 : f16} : ${TILE} -> ${VECTOR}`],
  [`"xetile.update_tile_offset"(%t, %n, %n) <{operandSegmentSizes = array<i32: 1, 1, 1, 0>}> : (${TILE}, index, index) -> ${TILE}`,
    `xetile.update_tile_offset %t, [%n, %n] : ${TILE}`],
  [`"xetile.update_tile_offset"(%t, %n, %n) : (${TILE}, index, index) -> ${TILE}`, `xetile.update_tile_offset %t, [%n, %n] : ${TILE}`],
  [`"xetile.init_tile"(%m, %n) <{const_offsets = array<i64: ${DYNAMIC}, 7>, operandSegmentSizes = array<i32: 1, 1, 0, 0, 0>}> : (${MEMREF}, index) -> ${TILE}`,
    `xetile.init_tile %m[%n, %c7] : ${MEMREF} -> ${TILE}`],
  [`"xetile.reduction"(%v) <{kind = #vector.kind<mul>, reduction_dims = array<i64: 1>}> : (${VECTOR}) -> vector<4x1xf16>`,
    `xetile.reduction <mul>, %v [1] : ${VECTOR} -> vector<4x1xf16>`],
  [`"xetile.atomic_rmw"(%v, %t) {kind = 0 : i64} : (${VECTOR}, ${TILE}) -> ${VECTOR}`, `xetile.atomic_rmw addf %v, %t : ${VECTOR}, ${TILE} -> ${VECTOR}`],
  [`vector.splat %x : ${VECTOR}`, `vector.broadcast %x : f16 to ${VECTOR}`],
  ['arith.addi %i, %i overflow<nsw, nuw> : i32', 'arith.addi %i, %i : i32'],
  ['arith.divsi %i, %i exact : i32', 'arith.divsi %i, %i : i32'],
  ['math.exp %x fastmath<fast> : f16 loc("a.py":1:2)', 'math.exp %x : f16'],
  ['math.exp %x {"a b" = #x.y<(1) -> 2>, // note\n __proto__, z = 1 : i4} : f16', 'math.exp %x {"a b" = #x.y<(1) -> 2>, __proto__, z = 1 : i4} : f16'],
])('%s', (written, printed) => {
  const text = reprint(inFunction(PARAMETERS, written));
  expect(text).toContain(`${printed}\n`);
  expect(reprint(text)).toBe(text);
});

test.each([
  ['memref<4 x ? x f32, 0>', 'memref<4x?xf32>'],
  ['memref<0x4xui8, 3 : i32>', 'memref<0x4xui8, 3>'],
  ['memref<4xf32, #gpu.address_space<workgroup>>', 'memref<4xf32, 3>'],
  ['memref<4xf32, #gpu.address_space<global>>', 'memref<4xf32>'],
  ['memref<4xf32, strided<[2], offset: 0>, #spirv.storage_class<Workgroup>>', 'memref<4xf32, strided<[2]>, 3>'],
  ['memref<2x3xf32, affine_map<(i, j) -> (i, j)>>', 'memref<2x3xf32>'],
  ['memref<2x3x5xf32, affine_map<(i, j, k) -> (k, i, j)>>', 'memref<2x3x5xf32, strided<[3, 1, 6]>>'],
  ['memref<2x3xf32, affine_map<(i, j) -> (2 * (j * 4 + 3) + i - 1)>>', 'memref<2x3xf32, strided<[1, 8], offset: 5>>'],
  ['memref<2x3xf32, affine_map<(i, j)[a, b] -> (i * a + b + j)>>', 'memref<2x3xf32, strided<[?, 1], offset: ?>>'],
  ['!xetile.tile<4x4xtf32, #xetile.tile_attr<order = [1, 0], inner_blocks = []>>', '!xetile.tile<4x4xtf32>'],
  [
    '!xetile.tile<4x4xi8, #xetile.tile_attr<memory_scope = 3>>',
    '!xetile.tile<4x4xi8, #xetile.tile_attr<memory_space = 3 : i64>>',
  ],
])('the type %s', (written, printed) => {
  expect(reprint(inFunction(`%a: ${written}`, ''))).toContain(`(%a: ${printed})`);
});

function valuesOf(constant: string): unknown {
  const [op] = parseProgram(inFunction('', `arith.constant ${constant}`), '').functions[0]?.body.ops ?? [];
  return op?.name === 'arith.constant' && op.attributes.value;
}

test.each([
  ['200 : i8', [-56n]],
  ['200 : ui8', [200n]],
  ['-0x10 : i16', [-16n]],
  ['-1 : i1', [1n]],
  ['18446744073709551615', [-1n]],
  ['0x3C01 : f16', [1 + 2 ** -10]],
  ['0x0001 : bf16', [2 ** -133]],
  ['0x5FC00 : tf32', [-1]],
  ['0xFFF0000000000000 : f64', [-Infinity]],
  ['0.1 : f32', [Math.fround(0.1)]],
  ['65520. : f16', [Infinity]],
  ['dense<"0x0000803F"> : vector<3xf32>', [1]],
  ['dense<"0x05"> : vector<3xi1>', [1n, 0n, 1n]],
  ['dense<[[1, 255], [3, 4]]> : vector<2x2xi8>', [1n, -1n, 3n, 4n]],
])('the constant %s', (constant, values) => {
  expect(valuesOf(constant)).toEqual(values);
});

test.each([
  ['f16', 2],
  ['bf16', 2],
  ['f32', 4],
  ['f64', 8],
])('%s numbers of any bits are printed exactly', (element, size) => {
  const count = 4096;
  const bytes = Buffer.from(Array.from({ length: count * size }, (_, n) => Math.imul(n * n + 7, 0x9e3779b1) >>> 24));
  const constant = `dense<"0x${bytes.toString('hex')}"> : vector<${count}x${element}>`;
  const printed = /dense<.*/.exec(reprint(inFunction('', `arith.constant ${constant}`)))?.[0] ?? '';
  expect(printed).toMatch(/^dense<\[/);
  expect(valuesOf(printed)).toEqual(valuesOf(constant));
});

test('aliases in a kept attribute are replaced', () => {
  const text = `#a = [1, 2]\n#b = #a\n!t = vector<2xf32>\nfunc.func private @f() attributes {x = {y = #b, z = !t, s = "#a"}}`;
  expect(reprint(text)).toContain('attributes {x = {y = [1, 2], z = vector<2xf32>, s = "#a"}}');
});

test('names are only data', () => {
  const text = `func.func @__proto__(%constructor: i1, %0: i1, %arg1: i1) { call @"a\\"\\0A}"() : () -> ()\nreturn }
    func.func private @"a\\22\\n}"()`;
  const printed = reprint(text);
  expect(printed).toContain('@__proto__(%constructor: i1, %arg1: i1, %arg1_0: i1)');
  expect(printed).toContain('func.call @"a\\22\\0A}"()');
  expect(reprint(printed)).toBe(printed);
});
