import { checkProduct, type Problem, randomProblem } from '../../lib/cli/matmul/reference';
import { MATMUL_DTYPES } from '../../lib/kernels/matmul';
import { shell, spoilingProducts, useScratchFolder } from '../support/cli';

describe('the command', () => {
  const scratch = useScratchFolder();

  test('prints the device, the check and the speed', () => {
    expect(shell('xetile matmul 300 400 500')).toEqual({
      status: 0,
      stdout: expect.stringMatching(
        /^device +cpu .*\nproduct +\[300, 500] by \[500, 400], f32\ncheck +passed: \d+ of 120000 .*\nspeed +[\d.]+ GFLOP\/s/,
      ),
      stderr: '',
    });
  });

  test.each(MATMUL_DTYPES)('checks %s on a simulator, and gives it no speed', (dtype) => {
    const report = JSON.parse(shell(`xetile matmul 9 17 33 --dtype ${dtype} --device sim:bmg --json`).stdout);
    const check = { passed: true, elementsChecked: 9 * 17 };
    expect(report).toMatchObject({ device: { kind: 'sim' }, dtype, check, speed: null });
  });

  test.each(['0 3 3', '3 3 0', '2 2 300000 --dtype u8'])('passes at %s', (args) => {
    expect(shell(`xetile matmul ${args}`)).toMatchObject({ status: 0, stdout: expect.stringContaining('passed') });
  });

  test('fails on a wrong product', () => {
    const env = spoilingProducts(scratch(), 'product[7] = 9');
    expect(shell('xetile matmul 4 5 6', { env })).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/FAILED: element \[1, 2] is 9, .*\nspeed +not measured/),
    });
  });

  test('refuses sizes that no memory holds', () => {
    const stderr = expect.stringMatching(/^error: .*matrix A\.\n$/);
    expect(shell('xetile matmul 100000000 1 100000000')).toEqual({ status: 1, stdout: '', stderr });
  });
});

describe('the check', () => {
  function multiply({ a, b, m, n, k }: Problem, { depth = k, load = (value: number) => value } = {}): Float32Array {
    return Float32Array.from({ length: m * n }, (_, position) => {
      const [row, column] = [Math.floor(position / n), position % n];
      let sum = 0;
      for (let step = 0; step < depth; step++)
        sum = Math.fround(sum + load(a[row * k + step]!) * b[step * n + column]!);
      return sum;
    });
  }

  test.each([1, 64, 30_000])('passes f32 sums of depth %i, but not with a term missing', (k) => {
    const problem = randomProblem({ m: 4, n: 4, k }, 'f32');
    expect(checkProduct(problem, multiply(problem)).passed).toBe(true);
    expect(checkProduct(problem, multiply(problem, { depth: k - 1 })).passed).toBe(false);
  });

  test('fails f32 that was multiplied at the precision of f16', () => {
    const problem = randomProblem({ m: 8, n: 8, k: 1024 }, 'f32');
    const product = multiply(problem, { load: (value) => Math.round(value * 2048) / 2048 });
    expect(checkProduct(problem, product).passed).toBe(false);
  });

  test.each([1, NaN])('finds an integer that is out by %d in the last corner of a sampled product', (error) => {
    const problem = randomProblem({ m: 600, n: 600, k: 1 }, 'i8');
    const product = multiply(problem);
    product[product.length - 1]! += error;
    expect(checkProduct(problem, product)).toMatchObject({ passed: false, worst: { row: 599, column: 599 } });
  });
});
