// The addon must refuse a damaged op list, or run it within its tensors. It is most telling under a sanitizer.
import { getDevice, type XeTileError } from '../../lib';
import { allOps } from '../../lib/ir/nodes';
import { native } from '../../lib/runtime/addon';
import type { Programs } from '../../lib/runtime/programs';
import { getTarget } from '../../lib/target/targets';
import { randomNumbers } from '../support/dense';
import { filledOnCpu, numbersOf } from '../support/mlir-kernel';
import { numbersIn, opListOf } from './numbers';
import { SPECIMENS } from './specimens';

const MUTANTS = Number(process.env.XETILE_MUTANTS ?? 1500);
const EXTREMES = [2n ** 32n, 2n ** 54n, 2n ** 54n + 2n, 2n ** 63n, 2n ** 64n - 2n, 2n ** 64n - 1n];
const GUARD = 64;

/** A kernel with a loop gets one small change, which cannot make the loop long. */
function mutate(original: readonly bigint[], random: () => number, isGentle: boolean): bigint[] {
  const below = (limit: number): number => Math.floor(random() * limit);
  const numbers = [...original];
  for (let left = isGentle ? 1 : 1 + below(2); left > 0; left--) {
    const place = below(numbers.length);
    const [old = 0n] = numbers.slice(place);
    const gentle = [[old + 1n], [old + 2n], [old > 0n ? old - 1n : 1n], [BigInt(below(16))], [], [old, old]];
    const choices = isGentle
      ? gentle
      : [...gentle, [EXTREMES[below(EXTREMES.length)]!], [original[below(original.length)]!]];
    numbers.splice(place, 1, ...choices[below(choices.length)]!);
  }
  return numbers;
}

/** The code of the error, or 'ok'. */
async function outcomeOf(action: () => unknown): Promise<string> {
  try {
    await action();
    return 'ok';
  } catch (error) {
    return (error as XeTileError).code;
  }
}

test.each(SPECIMENS)('mutants of the $name kernel', async ({ kernel }) => {
  const names = allOps(kernel.func.body).map(({ name }) => name);
  // Any change may make a while loop endless. With an empty grid the kernel is planned, but does not run.
  const grid = [names.includes('scf.while') ? 0 : 2, 1, 1];
  const floats = filledOnCpu('f32', [GUARD + 64 + GUARD], (n) => n);
  const bytes = filledOnCpu('i8', [GUARD + 32 + GUARD], (n) => n % 100);
  const guards = async () =>
    Promise.all(
      [floats, bytes].map(async (whole) => (await numbersOf(whole)).toSpliced(GUARD, whole.shape[0]! - 2 * GUARD)),
    );
  const views = [floats.slice([GUARD], [64]).reshape([8, 8]).nativeView, bytes.slice([GUARD], [32]).nativeView];
  const run = async (numbers: readonly bigint[]): Promise<void> => {
    const handle = native((addon) => addon.decode(opListOf(numbers)));
    const request = { opList: opListOf(numbers), entryPoint: 'mutant', subgroups: [2, 1, 1], examples: [] };
    for (const target of ['bmg', 'dg2']) {
      const compiled = await outcomeOf(() => native((addon) => addon.compile(getTarget(target), [request])));
      expect(['ok', 'UNSUPPORTED']).toContain(compiled);
    }
    // A mutant has no IR to be lowered from.
    const programs = { for: () => ({ handle, locate: () => undefined, runsWhole: false }) } as unknown as Programs;
    const launch = { programs, grid, subgroups: [2, 1, 1], args: [...views, 1] };
    await getDevice('cpu').open().launch(launch, []).promise();
  };

  const original = numbersIn(kernel.serialize());
  const before = await guards();
  await run(original);
  const random = randomNumbers(original.length);
  const outcomes = new Set<string>();
  for (let count = 0; count < MUTANTS; count++) {
    outcomes.add(await outcomeOf(() => run(mutate(original, random, names.includes('scf.for')))));
  }
  const known = [
    'ok',
    'INVALID_OP_LIST',
    'KERNEL_FAULT',
    'UNSUPPORTED',
    'INVALID_ARGUMENT',
    'SHAPE_MISMATCH',
    'DTYPE_MISMATCH',
  ];
  expect(known).toEqual(expect.arrayContaining([...outcomes]));
  expect([...outcomes]).toEqual(expect.arrayContaining(['ok', 'INVALID_OP_LIST']));
  expect(await guards()).toEqual(before);
});

test.each(SPECIMENS)('every truncation of the $name kernel is refused', async ({ kernel }) => {
  const whole = kernel.serialize();
  const decodePrefix = (length: number) => outcomeOf(() => native((addon) => addon.decode(whole.subarray(0, length))));
  expect(new Set(await Promise.all([...whole.keys()].map(decodePrefix)))).toEqual(new Set(['INVALID_OP_LIST']));
});
