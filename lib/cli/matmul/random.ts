// xetile matmul M N K
import type { Multipliable } from '../../dsl/compute-ops';
import { isFloat } from '../../ir/elements';
import { at } from '../../ir/error';
import { formatList } from '../../ir/format';
import { matmul } from '../../kernels/matmul';
import { tensor } from '../../runtime/create';
import type { Device } from '../../runtime/device';
import type { Tensor } from '../../runtime/tensor';
import { reportProgress } from '../progress';
import { deviceFacts, deviceRows, EXIT_STATUS, printResult } from '../terminal';
import { type Check, checkProduct, randomProblem, severity, type Sizes } from './reference';

interface Speed {
  readonly gflops: number;
  /** The median of `runs`. */
  readonly milliseconds: number;
  readonly runs: number;
}

const WARM_UP_MILLISECONDS = 100;
const TIMING_MILLISECONDS = 400;

/** Multiplies until `milliseconds` have passed, and returns the time of each run. */
async function timeRuns(a: Tensor, b: Tensor, milliseconds: number): Promise<number[]> {
  const times: number[] = [];
  const end = performance.now() + milliseconds;
  do {
    const start = performance.now();
    const product = matmul(a, b);
    await product.ready();
    times.push(performance.now() - start);
    product.dispose();
  } while (performance.now() < end);
  return times;
}

async function measureSpeed(a: Tensor, b: Tensor, { m, n, k }: Sizes): Promise<Speed> {
  reportProgress('measuring the speed');
  await timeRuns(a, b, WARM_UP_MILLISECONDS);
  const times = (await timeRuns(a, b, TIMING_MILLISECONDS)).sort((left, right) => left - right);
  const milliseconds = at(times, Math.floor(times.length / 2));
  return { gflops: (2 * m * n * k) / milliseconds / 1e6, milliseconds, runs: times.length };
}

function reasonNotToTime(device: Device, check: Check, { m, n, k }: Sizes): string | undefined {
  if (!check.passed) return 'the product is wrong';
  if (device.kind === 'sim') return "a simulator's time says nothing about a GPU's";
  return m * n * k === 0 ? 'there is nothing to multiply' : undefined;
}

const brief = (value: number): number => Number(value.toPrecision(3));

function describeCheck({ passed, elementsChecked, worst }: Check, { m, n }: Sizes): string {
  if (worst === null) return 'passed: the product is empty';
  const { row, column, actual, expected, bound } = worst;
  if (!passed) return `FAILED: element ${formatList([row, column])} is ${actual}, not ${expected} ± ${brief(bound)}`;
  const elements = elementsChecked === m * n ? `all ${m * n} elements` : `${elementsChecked} of ${m * n} elements`;
  if (severity(worst) === 0) return `passed: ${elements} equal a float64 reference`;
  const error = brief(Math.abs(actual - expected)).toExponential();
  return `passed: ${elements} against a float64 reference; worst error ${error}, bound ${brief(bound).toExponential()}`;
}

function describeSpeed({ gflops, milliseconds, runs }: Speed, dtype: Multipliable): string {
  const basis = runs === 1 ? 'one run' : `median of ${runs} runs`;
  return `${brief(gflops)} ${isFloat(dtype) ? 'GFLOP/s' : 'GOP/s'} (${brief(milliseconds)} ms, ${basis})`;
}

export async function multiplyRandom(
  sizes: Sizes,
  dtype: Multipliable,
  device: Device,
  options: { readonly json?: boolean },
): Promise<void> {
  const { m, n, k } = sizes;
  reportProgress('making random matrices');
  const problem = randomProblem(sizes, dtype);
  const a = tensor(problem.a, { shape: [m, k], dtype, device });
  const b = tensor(problem.b, { shape: [k, n], dtype, device });
  reportProgress(`multiplying on ${device.name}, and checking the product`);
  const product = matmul(a, b);
  const check = checkProduct(problem, await product.data());
  product.dispose();

  const timing = reasonNotToTime(device, check, sizes) ?? (await measureSpeed(a, b, sizes));
  printResult(
    { device: deviceFacts(device), dtype, ...sizes, check, speed: typeof timing === 'string' ? null : timing },
    [
      ...deviceRows(device),
      ['product', `${formatList(a.shape)} by ${formatList(b.shape)}, ${dtype}`],
      ['check', describeCheck(check, sizes)],
      ['speed', typeof timing === 'string' ? `not measured: ${timing}` : describeSpeed(timing, dtype)],
    ],
    options,
  );
  if (!check.passed) process.exitCode = EXIT_STATUS.failure;
}
