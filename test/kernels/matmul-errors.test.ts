import { type DType, matmul, matmulKernel, zeros } from '../../lib';
import { expectError } from '../support/errors';

const blank = (shape: number[], dtype: DType = 'f32', device = 'cpu') => zeros(shape, { dtype, device });

test.each([
  { a: [2, 3], b: [4, 5], reason: /\[2, 3\] by \[4, 5\].*3 columns.*4 rows/ },
  { a: [2, 3], b: [5, 3], reason: /\[2, 3\] by \[5, 3\].*b\.transpose\(\)/ },
  { a: [3], b: [3, 2], reason: /\[3\] by \[3, 2\].*2 axes/ },
  { a: [2, 3], b: [], reason: /\[2, 3\] by \[\].*2 axes/ },
  { a: [2, 1, 1], b: [3, 1, 1], reason: /\[2, 1, 1\] by \[3, 1, 1\].*2 and 3/ },
  { a: [0, 1, 1], b: [3, 1, 1], reason: /0 and 3/ },
])('shapes $a and $b', ({ a, b, reason }) => {
  expectError(() => matmul(blank(a), blank(b)), 'SHAPE_MISMATCH', reason);
});

test.each([
  ['f32', 'f16'],
  ['i8', 'u8'],
  ['f64', 'f32'],
  ['f64', 'f64'],
  ['i32', 'i32'],
] as const)('dtypes %s and %s', (a, b) => {
  expectError(() => matmul(blank([1, 1], a), blank([1, 1], b)), 'DTYPE_MISMATCH', `a is ${a} and b is ${b}`, 'astype');
});

test.each([
  ['cpu', 'sim:bmg'],
  ['sim:bmg', 'sim:pvc'],
])('devices %s and %s', (a, b) => {
  const multiply = () => matmul(blank([1, 1], 'f32', a), blank([1, 1], 'f32', b));
  expectError(multiply, 'DEVICE_MISMATCH', `'a' is on ${a} and 'b' is on ${b}`, 'to()');
});

test('an operand that is no tensor', () => {
  expectError(() => matmul([[1]] as never, blank([1, 1])), 'INVALID_ARGUMENT', /a to be a Tensor.*\[\[1\]\]/);
  expectError(() => matmul(blank([1, 1]), undefined as never), 'INVALID_ARGUMENT', /b to be a Tensor.*undefined/);
});

test('an operand that has been disposed of', () => {
  const gone = blank([1, 1]);
  gone.dispose();
  expectError(() => matmul(gone, blank([1, 1])), 'DISPOSED');
  expectError(() => matmul(blank([2, 1, 1]), gone), 'DISPOSED');
});

test('a misspelt option', () => {
  expectError(() => matmul(blank([1, 1]), blank([1, 1]), { baias: 1 } as never), 'INVALID_ARGUMENT', "'baias'");
});

test('a result that no memory could hold', () => {
  expectError(() => matmul(blank([2 ** 30, 0]), blank([0, 2 ** 30])), 'OUT_OF_MEMORY', '[1073741824, 1073741824]');
});

test("an error points at the caller's line", () => {
  const error = expectError(() => matmul(blank([2, 3]), blank([2, 3])), 'SHAPE_MISMATCH');
  expect(error.position?.file).toBe(__filename);
  expect(error.message).toContain('matmul(blank([2, 3])');
});

test.each([
  { change: { m: -1 }, reason: /\bm to be an integer.*-1/ },
  { change: { n: 1.5 }, reason: /\bn to be an integer.*1\.5/ },
  { change: { k: undefined }, reason: /\bk to be an integer.*undefined/ },
  { change: { dtype: 'f64' }, reason: /'bf16'.*got 'f64'/ },
  { change: { target: 'h100' }, reason: /'bmg'.*got 'h100'/ },
  { change: { transposeA: 1 }, reason: /transposeA.*got 1/ },
  { change: { transpose: true }, reason: /no option 'transpose'.*transposeA/ },
])('matmulKernel with $change', ({ change, reason }) => {
  expectError(() => matmulKernel({ m: 1, n: 1, k: 1, ...change } as never), 'INVALID_ARGUMENT', reason);
});
