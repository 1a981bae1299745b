// Runs scripts in a child process that has a GPU.
import type { XeTileError } from '../../lib';
import { inChild, type Library } from '../support/child';
import { type Dense, expectDense, referenceProduct, smallIntegers } from '../support/dense';
import { standInEnvironment, withLedger } from '../support/drivers';

type Pose = Parameters<typeof standInEnvironment>;

/** Returns what the script returns, and what the stand-in driver saw. Warnings are left to the script. */
export function onStandIn<Result, Input = undefined>(
  device: Pose[0],
  { env, input, ...options }: Pose[1] & { env?: NodeJS.ProcessEnv; input?: Input },
  script: (xetile: Library, input: Input) => Result,
) {
  return withLedger((ledger) =>
    inChild(script, {
      env: { ...standInEnvironment(device, { ...options, ledger }), NODE_NO_WARNINGS: '1', ...env },
      input,
    }),
  );
}

export const WITHOUT_SELF_TEST = { XETILE_SELF_TEST: '0' };

/** Both suit block IO. */
export const OPERANDS = [smallIntegers('f16', [8, 32], 1), smallIntegers('f16', [32, 32], 2, 1)] as const;

/**
 * A script for `OPERANDS`. It enqueues a·b, then copies that over `a` and multiplies again, all before the first is
 * built; and once that is done it computes a·b anew.
 */
export async function multiplyInOrder({ getDevice, matmul, tensor }: Library, operands: readonly Dense[]) {
  const warnings: Record<'name' | 'code' | 'message' | 'detail', string>[] = [];
  process.on('warning', (warning: Error & { code?: string; detail?: string }) => {
    const { name, message, code = '', detail = '' } = warning;
    warnings.push({ name, code, message, detail });
  });
  const [a, b, again] = [0, 1, 0].map((n) => tensor(operands[n]!.values, { shape: operands[n]!.shape, dtype: 'f16' }));
  const read = (result: ReturnType<typeof matmul>) =>
    result.data().then(
      (values) => [...values],
      ({ code, reason }: XeTileError) => `${code} ${reason}`,
    );
  const first = matmul(a!, b!);
  const products = await Promise.all([first, matmul(a!.copyFrom(first), b!)].map(read));
  products.push(await read(matmul(again!, b!)));
  await new Promise(setImmediate);
  const { name, target, fallbackReason, record } = getDevice();
  return { products, warnings, name, target, fallbackReason, record };
}

export function expectProducts({ products }: { products: (number[] | string)[] }): void {
  expect(products.filter((product) => typeof product === 'string')).toEqual([]);
  const first = referenceProduct(...OPERANDS);
  [first, referenceProduct(first, OPERANDS[1]), first].forEach((expected, n) =>
    expectDense({ ...expected, values: products[n] as number[] }, expected, `product ${n}`),
  );
}

/** The kernels of the modules that were built, without their flags. */
export const kernelsBuilt = ({ builds }: { builds: string[] }): string[] => builds.map((build) => build.split(' ')[0]!);
