import {
  type DType,
  type KernelBuilder,
  matmul,
  matmulKernel,
  type MatmulOptions,
  type Tensor,
  type Vector,
  zeros,
} from '../../lib';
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

describe('options', () => {
  const [a, b] = [blank([2, 3]), blank([3, 4])];
  const [bytesA, bytesB] = [blank([2, 3], 'i8'), blank([3, 4], 'i8')];
  const withOptions = (options: object) => () => matmul(a, b, options);
  const same = (_: unknown, sums: unknown) => sums;

  test.each([
    { options: { bias: [1] }, code: 'INVALID_ARGUMENT', reason: 'bias to be a Tensor' },
    { options: { bias: 0 }, code: 'INVALID_ARGUMENT', reason: 'bias to be a Tensor' },
    { options: { bias: blank([2]) }, code: 'SHAPE_MISMATCH', reason: /\[2, 4\].*shape \[2\].*\[2, 1\] for each row/ },
    { options: { bias: blank([1, 2, 4]) }, code: 'SHAPE_MISMATCH', reason: '[1, 2, 4]' },
    { options: { bias: blank([4], 'i32') }, code: 'DTYPE_MISMATCH', reason: /bias.*f32, f16, bf16.*it is i32/ },
    { options: { bias: blank([4], 'f32', 'sim:bmg') }, code: 'DEVICE_MISMATCH', reason: "'bias' is on sim:bmg" },
    { options: { activation: 'GELU' }, code: 'INVALID_ARGUMENT', reason: /'relu', 'gelu'.*got 'GELU'/ },
    { options: { activation: 'toString' }, code: 'INVALID_ARGUMENT', reason: "got 'toString'" },
    { options: { outType: 'f64' }, code: 'INVALID_ARGUMENT', reason: /outType.*'bf16'.*got 'f64'/ },
    { options: { out: blank([4, 2]) }, code: 'SHAPE_MISMATCH', reason: /\[2, 4\] and out has \[4, 2\]/ },
    { options: { out: blank([2, 4]), outType: 'f16' }, code: 'DTYPE_MISMATCH', reason: 'out to be f16, but it is f32' },
    { options: { out: blank([2, 4], 'f32', 'sim:bmg') }, code: 'DEVICE_MISMATCH', reason: 'is on sim:bmg' },
    { options: { tf32: 'yes' }, code: 'INVALID_ARGUMENT', reason: /tf32.*got 'yes'/ },
    { options: { epilogue: 'relu' }, code: 'INVALID_ARGUMENT', reason: 'epilogue to be a function' },
    { options: { epilogue: () => undefined }, code: 'INVALID_PROGRAM', reason: 'must return a vector' },
    { options: { epilogue: async () => 1 }, code: 'INVALID_ARGUMENT', reason: 'synchronous' },
    { options: { extras: { a } }, code: 'INVALID_ARGUMENT', reason: 'no epilogue' },
    { options: { epilogue: same, extras: [a] }, code: 'INVALID_ARGUMENT', reason: 'such as { residual }' },
    { options: { epilogue: same, extras: { a } }, code: 'SHAPE_MISMATCH', reason: 'extras.a to broadcast' },
    { options: { epilogue: same, extras: { 'a b': 1 } }, code: 'INVALID_ARGUMENT', reason: "got 'a b'" },
    { options: { epilogue: same, extras: { s: '1' } }, code: 'INVALID_ARGUMENT', reason: 'extras.s to be a Tensor' },
    { options: { config: { tiles: 1 } }, code: 'INVALID_ARGUMENT', reason: /no option 'tiles'.*tile, depth/ },
    { options: { config: { tile: [8] } }, code: 'INVALID_ARGUMENT', reason: 'config.tile to be an array of 2' },
    { options: { config: { band: 0 } }, code: 'INVALID_ARGUMENT', reason: 'config.band to be an integer of 1' },
    { options: { config: { tile: [8, 8], sgLayout: [3, 1] } }, code: 'INVALID_ARGUMENT', reason: 'a multiple of' },
    { options: { config: { sgLayout: [1, 1], subgroupsAlongK: 2 } }, code: 'INVALID_ARGUMENT', reason: 'not both' },
  ] as const)('$code: $reason', ({ options, code, reason }) => {
    expectError(withOptions(options), code, reason);
  });

  test('a tile that a GPU cannot share out', () => {
    const square = blank([4, 4], 'f32', 'sim:bmg');
    expectError(() => matmul(square, square, { config: { tile: [24, 16] } }), 'INVALID_ARGUMENT', 'powers of two');
  });

  test('fractions are not dropped from a product of integers unasked', () => {
    const multiply = (options: MatmulOptions<'i8', 'i32'>) => () =>
      matmul(bytesA as Tensor<'i8'>, bytesB as Tensor<'i8'>, options);
    expectError(multiply({ activation: 'gelu' }), 'DTYPE_MISMATCH', "outType: 'f32'");
    expectError(multiply({ bias: blank([4]) }), 'DTYPE_MISMATCH', 'bias to be i32');
    expectError(multiply({ epilogue: (x, sums) => x.sitofp(sums, 'f32') }), 'DTYPE_MISMATCH', 'outType');
    expectError(multiply({ tf32: true }), 'DTYPE_MISMATCH', 'tf32', 'are i8');
  });

  test('an epilogue that could see how the product is tiled, at its own line', () => {
    const epilogue = (x: KernelBuilder, sums: Vector<'f32', readonly [number, number]>) =>
      x.broadcast(x.reduction('add', sums, [1]), sums.shape);
    const error = expectError(withOptions({ epilogue }), 'INVALID_PROGRAM', 'cannot use reduction');
    expect(error.message).toContain("x.reduction('add'");
    const ramp = (x: KernelBuilder, sums: Vector) => x.constant([...Array(128).keys()], 'f32', sums.shape);
    expectError(withOptions({ epilogue: ramp }), 'INVALID_PROGRAM', 'a constant of several numbers');
  });

  test('an out that overlaps an input', () => {
    const whole = blank([4, 4]);
    const [corner, centre, other] = [whole.slice([0, 0], [2, 2]), whole.slice([1, 1], [2, 2]), blank([2, 2])];
    const out = corner as Tensor<'f32'>;
    expectError(() => matmul(corner, other, { out }), 'INVALID_ARGUMENT', 'out overlaps a');
    expectError(() => matmul(other, centre.transpose(), { out }), 'INVALID_ARGUMENT', 'out overlaps b');
    expectError(() => matmul(other, other, { out, bias: centre }), 'INVALID_ARGUMENT', 'out overlaps bias');
    const residual = { out, extras: { centre }, epilogue: same as never };
    expectError(() => matmul(other, other, residual), 'INVALID_ARGUMENT', 'out overlaps extras.centre');
  });
});
