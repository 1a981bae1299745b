// A user's kernels as a subject.
import { checkOptions } from '../../ir/arguments';
import { writtenParameters } from '../../ir/effects';
import { at, invalidArgument, XeTileError } from '../../ir/error';
import { Kernel, type LaunchArgument, type LaunchOptions } from '../../runtime/kernel';
import { Tensor } from '../../runtime/tensor';
import type { Launch } from '../plan';
import { digestOf } from './memory';
import { describe, type Subject, tensorsIn } from './subject';

/** A kernel, and how to launch it. */
export interface TunedLaunch extends Pick<LaunchOptions, 'grid' | 'subgroups'> {
  readonly kernel: Kernel<never>;
}

function checkTunedLaunch(given: unknown, args: readonly unknown[]): Launch {
  const { kernel, grid, subgroups } = Object(given) as Partial<Launch>;
  if (!(kernel instanceof Kernel) || grid === undefined) {
    throw invalidArgument('what the function that is tuned returns', '{ kernel, grid, subgroups }', given);
  }
  checkOptions('a launch that is tuned', given, ['kernel', 'grid', 'subgroups']);
  kernel.checkLaunch({ grid, subgroups }, args);
  return { kernel, grid, subgroups, args: args as LaunchArgument[] };
}

/** Builds every config's kernel at once, since a winner is remembered only for the very same programs. */
export function kernelSubject(
  build: (config: unknown) => unknown,
  args: readonly unknown[],
  configs: readonly unknown[],
): Subject<unknown> {
  const outcomes = configs.map((config) => {
    try {
      return checkTunedLaunch(build(config), args);
    } catch (error) {
      if (error instanceof XeTileError) return error;
      throw error;
    }
  });
  const launches = outcomes.filter((outcome): outcome is Launch => !(outcome instanceof XeTileError));
  if (launches.length === 0) throw at(outcomes, 0) as XeTileError;

  const { name } = at(launches, 0).kernel;
  const written = launches.map(({ kernel }) => writtenParameters(kernel.func));
  const outputs = args.filter(
    (argument, n): argument is Tensor => argument instanceof Tensor && written.some((writes) => writes[n]),
  );
  if (outputs.length === 0) {
    throw new XeTileError('INVALID_ARGUMENT', `Kernel '${name}' writes no tensor, so autotune has nothing to compare.`);
  }
  const programs = launches.map(({ kernel, grid, subgroups }) => [
    Buffer.from(kernel.serialize()).toString('base64'),
    grid,
    subgroups,
  ]);
  return {
    name,
    configs,
    tensors: tensorsIn(args),
    problem: `kernel ${name} ${describe(args)} among ${digestOf(describe([configs, programs]))}`,
    prepare(config) {
      const outcome = at(outcomes, configs.indexOf(config));
      if (outcome instanceof XeTileError) throw outcome;
      return { launches: [outcome], outputs, temporaries: [] };
    },
  };
}
