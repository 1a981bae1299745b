import { allOps } from '../../lib/ir/nodes';
import { canonicalize } from '../../lib/passes/canonicalize';
import { countOps, kernelFrom, MEMORY, tile } from './text';

const canonical = (body: string) =>
  canonicalize(kernelFrom(`%memory: ${MEMORY}, %out: memref<index>, %n: index`, body).func);
const namesIn = (body: string) => allOps(canonical(body).body).map((op) => op.name);
const KEEP = 'memref.store %r, %out[] : memref<index>';

test('a chain of constants becomes one', () => {
  const [constant, ...rest] = allOps(
    canonical(`
      %c1 = arith.constant 1 : index
      %size = memref.dim %memory, %c1 : ${MEMORY}
      %less = arith.subi %size, %c1 : index
      %r = arith.muli %less, %less : index
      ${KEEP}`).body,
  );
  expect(constant.attributes).toMatchObject({ value: [127n * 127n] });
  expect(rest.map((op) => op.name)).toEqual(['memref.store']);
});

test('adding 0 and multiplying by 1 go, but not for floats, whose NaNs and zeros they change', () => {
  expect(
    namesIn(`
      %c0 = arith.constant 0 : index
      %c1 = arith.constant 1 : index
      %same = arith.addi %c0, %n : index
      %r = arith.muli %same, %c1 : index
      ${KEEP}`),
  ).toEqual(['memref.store']);
  const floats = `${tile('a', '8x8').load}
    %zero = arith.constant dense<0.0> : vector<8x8xf32>
    %sum = arith.addf %a, %zero : vector<8x8xf32>
    ${tile('b', '8x8').store('%sum')}`;
  expect(namesIn(floats)).toContain('arith.addf');
});

test('a repeated expression is computed once, but a repeated load is not', () => {
  const func = canonical(`
    ${tile('a', '8x8').load}
    %x = math.exp %a : vector<8x8xf32>
    %y = math.exp %a : vector<8x8xf32>
    ${tile('first', '8x8').store('%x')}
    ${tile('b', '8x8').load}
    %sum = arith.addf %y, %b : vector<8x8xf32>
    ${tile('second', '8x8').store('%sum')}`);
  expect(['math.exp', 'xetile.init_tile', 'xetile.load_tile'].map((name) => countOps(func, name))).toEqual([1, 1, 2]);
});

test('0 and -0 are different constants', () => {
  const func = canonical(`
    %plus = arith.constant dense<0.0> : vector<8x8xf32>
    %minus = arith.constant dense<-0.0> : vector<8x8xf32>
    ${tile('a', '8x8').store('%plus')}
    ${tile('b', '8x8').store('%minus')}`);
  const floats = allOps(func.body).flatMap((op) =>
    op.name === 'arith.constant' && op.results[0].type.kind === 'vector' ? op.attributes.value : [],
  );
  expect(floats).toEqual([0, -0]);
});

test('what one branch computes is not reused after it', () => {
  const func = canonical(`
    %c0 = arith.constant 0 : index
    %isZero = arith.cmpi eq, %n, %c0 : index
    scf.if %isZero {
      %square = arith.muli %n, %n : index
      memref.store %square, %out[] : memref<index>
    }
    %r = arith.muli %n, %n : index
    ${KEEP}`);
  expect(countOps(func, 'arith.muli')).toBe(2);
});

test('a branch on a constant is replaced by the side that runs', () => {
  expect(
    namesIn(`
      %no = arith.constant false
      %r = scf.if %no -> index {
        %sum = arith.addi %n, %n : index
        scf.yield %sum : index
      } else {
        %square = arith.muli %n, %n : index
        scf.yield %square : index
      }
      ${KEEP}`),
  ).toEqual(['arith.muli', 'memref.store']);
});

test('a carried value that nothing uses goes, with the work on it', () => {
  const func = canonical(`
    %c1 = arith.constant 1 : index
    %unused, %r = scf.for %i = %c1 to %n step %c1 iter_args(%product = %c1, %sum = %c1) -> (index, index) {
      %p = arith.muli %product, %i : index
      %s = arith.addi %sum, %i : index
      scf.yield %p, %s : index, index
    }
    ${KEEP}`);
  expect(allOps(func.body).map((op) => [op.name, op.results.length])).toEqual([
    ['arith.constant', 1],
    ['scf.for', 1],
    ['arith.addi', 1],
    ['memref.store', 0],
  ]);
});

test('an unused load that may be out of bounds stays, so that its error does', () => {
  expect(namesIn(`%unused = memref.load %memory[%n, %n] : ${MEMORY}`)).toEqual(['memref.load']);
});

describe('a transposed load', () => {
  const TRANSPOSE = `${tile('a', '8x16').load}
    %t = xetile.transpose %a, [1, 0] : vector<8x16xf32> -> vector<16x8xf32>
    ${tile('b', '16x8').store('%t')}`;

  test('becomes a column-major load', () => {
    const func = canonical(TRANSPOSE);
    const load = allOps(func.body).find((op) => op.name === 'xetile.load_tile');
    expect(load?.operands.tile.type).toMatchObject({ shape: [16, 8], columnMajor: true });
    expect(countOps(func, 'xetile.transpose')).toBe(0);
  });

  test('stays if the value is also used as it was loaded', () => {
    expect(countOps(canonical(`${TRANSPOSE}\n${tile('c', '8x16').store('%a')}`), 'xetile.transpose')).toBe(1);
  });
});
