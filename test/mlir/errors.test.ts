import { parseProgram } from '../../lib/mlir';
import { expectError } from '../support/errors';
import { inFunction, reprint } from './samples';

/** The error must be at the `‸`. */
function expectFault(marked: string, reason: string): void {
  const before = marked.slice(0, marked.indexOf('‸')).split('\n');
  const { position } = expectError(() => parseProgram(marked.replace('‸', ''), 'f.mlir'), 'INVALID_PROGRAM', reason);
  expect(position).toEqual({ file: 'f.mlir', line: before.length, column: (before.at(-1)?.length ?? 0) + 1 });
}

// prettier-ignore
test.each([
  ['%0 = arith.addf %x ‸%x : f32', "Expected ',', but found '%x'"],
  ['%0 = arith.addf %x, ‸%y : f32', '%y is not defined'],
  ['%0 = arith.addf %x, ‸%x#1 : f32', 'There is no %x#1'],
  ['%0 = arith.addf %x, %x : ‸f16', '%x is f32, but here it is used as f16'],
  ['%0 = ‸arith.addi %x, %x : f32\n)', "operand 'lhs' must be an integer"],
  ['‸%x = arith.addf %x, %x : f32', '%x is defined twice'],
  ['‸%0:2 = arith.addf %x, %x : f32', 'it has 1 results, but 2 are named'],
  ['scf.for %k = %n to %n step %n {\n}\nindex.add %n, ‸%k', '%k is not defined'],
  ['%0 = ‸xetile.load_tlie %x', "'xetile.load_tlie' is not an op of the XeTile language. Did you mean 'xetile.load_tile'?"],
  ['%0 = ‸math.addf %x', "Did you mean 'arith.addf'?"],
  ['‸"linalg.matmul"() : () -> ()', "'linalg.matmul' is not an op of the XeTile language."],
  ['arith.cmpi ‸lt, %n, %n : index', "one of eq, ne, slt, sle, sgt, sge, ult, ule, ugt, uge, but found 'lt'"],
  ['arith.constant ‸256 : i8', '256 does not fit i8'],
  ['arith.constant ‸1.5 : i32', 'Expected an integer'],
  ['arith.constant ‸0x10000 : f16', 'f16 has only 16'],
  ['arith.constant dense<[[1, 2], ‸[3]]> : vector<2x2xi8>', 'Axis 1 of [2, 2] takes 2 items, but this has 1'],
  ['arith.constant dense<‸[1, 2, 3]> : vector<2xi8>', 'takes 2 items, but this has more'],
  ['arith.constant dense<‸"0x010203"> : vector<2xi16>', 'Expected 2 bytes for all elements or 4, but found 3'],
  ['arith.constant 1 : ‸vector<2xi8>', 'dense<…> makes a vector'],
  ['vector.print str ‸"open', 'not closed'],
  ['math.exp %x {a, ‸a} : f32', "'a' is given twice"],
  ['math.exp %x {a = ‸#b} : f32', '#b is not defined'],
  ['math.exp %x {a = [1‸} : f32', "Expected ']'"],
  ['math.exp ‸\u00a0%x : f32', 'the character U+00A0'],
  ['index.add %n, ‸%x', '%x is f32, but here it is used as index'],
  ['‸"arith.addf"(%x) : (f32) -> f32', 'its operands are (lhs, rhs), but it got 1'],
  ['‸"arith.addf"(%x, %x) : (f32, f32) -> f16', 'the result must be f32'],
  ['‸"memref.alloc"(%n) : (index) -> memref<?xf32>', "'operandSegmentSizes' is missing"],
  ['‸"scf.if"(%x) ({}) : (f32) -> ()', 'it has 2 regions, but got 1'],
  ['‸vector.load %m[%n] : memref<4xf32>, vector<2x2xf32>', 'more axes than memref<4xf32>'],
  ['‸affine.apply affine_map<(i)[n] -> (i)>(%n)', '1 dimensions and 1 symbols, but got 1'],
  ['gpu.dealloc ‸async %m : memref<4xf32>', 'async tokens are not supported'],
  ['‸cf.cond_br %x, ^a, ^b', 'use scf.if'],
  ['cf.br ^a\n^a:\ncf.br ‸^a\n^b:', 'a loop needs scf.for'],
  ['cf.br ^b\n‸^a:\nreturn\n^b:', 'No cf.br leads to this block'],
  ['‸cf.br ^a(%x : f32)\n^a(%y: i1):', 'what ^a is passed must be (i1)'],
  ['‸gpu.return', 'must end with func.return'],
  ['‸return %x : f32', 'what the function returns must be ()'],
])('%s', (body, reason) => {
  expectFault(inFunction('%x: f32, %n: index, %m: memref<4xf32>', body), reason);
});

test.each([
  ['func.func @f() {\n‸}', "Expected an op or func.return, but found '}'"],
  ['module {\r\n  module {}‸\r\n', 'but found the end of the text'],
  ['!t = ‸tensor<4xf32>', "but found 'tensor'"],
  ['!t = vector<4x‸i4>', "but found 'i4'"],
  ['!t = vector<‸?xf32>', 'static shape'],
  ['!t = ‸vector<0xf32>', 'must be positive'],
  ['!t = memref<4xf32, ‸5>', 'must be 0 (global) or 3'],
  ['!t = memref<4xf32, ‸affine_map<(i) -> (i mod 2)>>', 'The layout must'],
  ['#m = #xetile.wg_map<sg_layout = ‸[4], sg_data = [1, 1]>', 'sg_layout must be two positive sizes, but it is [4]'],
  ['#m = #xetile.tile_attr<‸__proto__ = 1>', "but found '__proto__'"],
  ['#m = 1\n‸#m = 2', '#m is defined twice'],
  ['func.func private @f()\n‸func.func private @f()', '@f is defined twice'],
  ['gpu.module @m { ‸func.func @f() }', 'Expected gpu.func'],
])('%s', expectFault);

describe('text that is deep or long', () => {
  const N = 50_000;
  const doubling = Array.from({ length: 60 }, (_, n) => `#a${n + 1} = [#a${n}, #a${n}]`).join('\n');

  test.each([
    ['modules', 'module {'.repeat(N), 'nest at most 64'],
    ['regions', inFunction('%c: i1', 'scf.if %c {'.repeat(N)), 'nest at most 64'],
    ['parentheses', `#m = affine_map<(i) -> (${'('.repeat(N)}`, 'nest at most 64'],
    ['minus signs', `#m = affine_map<(i) -> (${'-'.repeat(N)}i)>`, 'nest at most 64'],
    [
      'a constant',
      inFunction('', `arith.constant dense<${'['.repeat(N)}${']'.repeat(N)}> : vector<1xi8>`),
      'an integer',
    ],
    ['digits', inFunction('', `arith.constant ${'9'.repeat(N)}`), 'does not fit in 64 bits'],
    ['axes', `!t = vector<${'1x'.repeat(N)}f32>`, 'at most 16 axes'],
    ['parameters', `func.func private @f(${'i1, '.repeat(N)}i1)`, 'at most 16384 items'],
    ['aliases', `#a0 = "${'x'.repeat(99)}"\n${doubling}`, 'expand to far more'],
  ])('is refused: %s', (_, text, reason) => {
    expectError(() => parseProgram(text, ''), 'INVALID_PROGRAM', reason);
  });

  test('is accepted where nothing need recurse', () => {
    const nested = '['.repeat(N) + ']'.repeat(N);
    expect(reprint(`module attributes {a = ${nested}} {}`)).toContain(nested);
    const sum = `!t = memref<4xf32, affine_map<(i) -> (i${' + 1'.repeat(N)})>>`;
    expect(reprint(`${sum}\nfunc.func private @f(!t)`)).toContain(`offset: ${N}`);
  });
});
