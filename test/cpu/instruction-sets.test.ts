// The instruction set and the number of threads are chosen once in a process.
import { spawnSync } from 'node:child_process';
import type { XeTileError } from '../../lib';
import { inChild } from '../support/child';
import { nativeHelper } from '../support/drivers';
import { EDGE_PRODUCTS } from '../support/edge-products';
import { MULTIPLIABLE } from '../support/numbers';
import { expectProductsInChild, integerProduct } from '../support/products';

const SETS = ['baseline', 'avx2', 'avx2-vnni', 'avx512', 'avx512-vnni', 'avx512-bf16'];
const machineHas = (XETILE_ISA: string): boolean =>
  inChild(({ getDevice }) => getDevice('cpu').description, { env: { XETILE_ISA } }).includes(`, ${XETILE_ISA},`);

/** Every height and width of a register block, every tail of a vector, and more than one pass. */
const PRODUCTS = MULTIPLIABLE.flatMap((dtype) => [
  ...Array.from({ length: 67 }, (_, n) => integerProduct(dtype, [1 + (n % 13), 1 + (n % 35)], [1 + (n % 35), n + 1])),
  ...[1, 2, 3, 4, 5, 6].flatMap((m) => [4, 8, 16, 32, 48, 64].map((n) => integerProduct(dtype, [m, 5], [5, n]))),
  integerProduct(dtype, [13, 803], [803, 83]),
  { ...integerProduct(dtype, [100, 35], [35, 70]), placeA: { order: [1, 0] }, placeB: { order: [1, 0] } },
]);

for (const set of SETS) {
  (set === 'baseline' || machineHas(set) ? describe : describe.skip)(`XETILE_ISA=${set}`, () => {
    test('multiplies exactly', () => {
      const products = [...PRODUCTS, ...EDGE_PRODUCTS.map(([, product]) => product)];
      expect(expectProductsInChild('cpu', products, { env: { XETILE_ISA: set } })).toContain(`, ${set},`);
    });

    test('passes the native checks of its inner loops', () => {
      const env = { ...process.env, XETILE_ISA: set };
      const { stdout, status } = spawnSync(nativeHelper('check_inner_loops'), { env, encoding: 'utf8' });
      expect(stdout).toMatch(new RegExp(`^${set}: \\d{4,} passed, 0 failed\n$`));
      expect(status).toBe(0);
    });
  });
}

test('XETILE_THREADS=1 uses one thread', () => {
  const products = [integerProduct('f32', [1100, 20], [20, 70]), integerProduct('i8', [3, 30, 40], [40, 600])];
  expect(expectProductsInChild('cpu', products, { env: { XETILE_THREADS: '1' } })).toMatch(/, 1 thread$/);
});

test('XETILE_THREADS is a cap, and the number of threads changes no bit of a result', () => {
  const run = (XETILE_THREADS: string) =>
    inChild(
      async ({ getDevice, matmul, tensor }) => {
        const values = Float32Array.from({ length: 150 * 900 }, (_, n) => Math.sin(n));
        const a = tensor(values, { shape: [150, 900], device: 'cpu' });
        const wide = a.reshape([90, 1500]);
        const products = [
          matmul(a, a.transpose()),
          ...[3, 12, 20].flatMap((m) => [
            matmul(a.slice([0, 0], [m, 900]), a.transpose()),
            matmul(a, a.slice([0, 0], [m, 900]).transpose()),
            matmul(a.slice([0, 0], [m, 90]), wide),
          ]),
        ];
        const bits = Buffer.concat(await Promise.all(products.map((product) => product.bytes()))).toString('base64');
        return { bits, description: getDevice('cpu').description };
      },
      { env: { XETILE_THREADS } },
    );
  const uncapped = run('');
  expect(run('100000')).toEqual(uncapped);
  expect(run('1').bits).toBe(uncapped.bits);
});

test.each([
  { name: 'XETILE_THREADS', value: '0', expected: 'a positive integer' },
  { name: 'XETILE_THREADS', value: 'two', expected: 'a positive integer' },
  { name: 'XETILE_ISA', value: 'sse9', expected: 'baseline, avx2, avx2-vnni, avx512, avx512-vnni or avx512-bf16' },
])('$name=$value is refused', ({ name, value, expected }) => {
  const refusal = inChild(
    ({ getDevice }) => {
      try {
        return getDevice('cpu').name;
      } catch (error) {
        return `${(error as XeTileError).code}: ${(error as XeTileError).reason}`;
      }
    },
    { env: { [name]: value } },
  );
  expect(refusal).toBe(`INVALID_ARGUMENT: Expected ${name} to be ${expected}, but got '${value}'.`);
});
