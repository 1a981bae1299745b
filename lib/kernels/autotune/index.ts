import { checkChoice, checkOptions } from '../../ir/arguments';
import { at, invalidArgument, XeTileError } from '../../ir/error';
import { checkSignal } from '../../runtime/abort';
import type { LaunchArgument } from '../../runtime/kernel';
import type { Tensor } from '../../runtime/tensor';
import { kernelSubject, type TunedLaunch } from './kernels';
import { librarySubject } from './library';
import { recall, remember } from './memory';
import { search, type SearchOptions, type Trial } from './search';
import { describe, type Subject } from './subject';

export interface AutotuneOptions<Config> {
  /**
   * The candidates, as JSON values. For the library they default to its own choice, with each size doubled and halved.
   */
  readonly configs?: readonly Config[] | undefined;
  /**
   * How far results may differ, relative to an element's size plus the mean size. By default 2⁻¹² for f32, 2⁻⁸ for f16,
   * 2⁻⁵ for bf16, 2⁻²⁶ for f64 and 0 for integers.
   */
  readonly tolerance?: number | undefined;
  /** Called after each config, instead of writing a line to standard error. */
  readonly onProgress?: ((trial: Trial<Config>, done: number, total: number) => void) | undefined;
  /** Whether a winner is looked up and remembered on disk, as it is by default. */
  readonly cache?: boolean | undefined;
  /** Aborting ends the search. */
  readonly signal?: AbortSignal | undefined;
}

export interface AutotuneResult<Config> {
  /** The fastest. */
  readonly config: Config;
  /** The winner's time. */
  readonly milliseconds: number;
  /** One for each config, or none if the winner was remembered. */
  readonly trials: readonly Trial<Config>[];
}

const printProgress =
  (name: string): SearchOptions<unknown>['onProgress'] =>
  ({ config, milliseconds, skipped }, done, total) => {
    const outcome = skipped === undefined ? `${Number(milliseconds.toPrecision(3))} ms` : `skipped. ${skipped}`;
    process.stderr.write(`autotune ${name} ${done}/${total} ${describe(config)}: ${outcome}\n`);
  };

function isJson(value: unknown, depth = 0): boolean {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return true;
  if (typeof value !== 'object') return Number.isFinite(value);
  const isPlain = Array.isArray(value) || Object.prototype.toString.call(value) === '[object Object]';
  return isPlain && depth < 32 && Object.values(value).every((item) => item === undefined || isJson(item, depth + 1));
}

function checkConfigs(given: unknown): unknown[] {
  const configs: unknown[] = Array.isArray(given) ? Array.from(given) : [];
  if (configs.length > 0 && configs.every((config) => isJson(config))) return configs;
  throw invalidArgument('configs', 'an array of one or more values that JSON can hold', given);
}

async function tune<Config>(
  subject: Subject<Config>,
  options: SearchOptions<Config>,
  cache: boolean,
): Promise<AutotuneResult<Config>> {
  const { name, configs, tensors, problem } = subject;
  const { device } = at(tensors, 0);
  const known = cache ? await recall({ device: device.identity, problem }) : undefined;
  // What the file names counts only if it is a candidate, so no damage to it can reach a kernel.
  const config = known && configs.find((candidate) => describe(candidate) === describe(known.config));
  if (known && config !== undefined) return { config, milliseconds: known.milliseconds, trials: [] };

  await Promise.all(tensors.map((each) => each.ready()));
  const trials = await search(subject, options);
  const [winner] = trials
    .filter((trial) => trial.skipped === undefined)
    .sort((one, other) => one.milliseconds - other.milliseconds);
  if (!winner) {
    const reasons = trials.map((trial) => `\n  ${describe(trial.config)}: ${String(trial.skipped)}`);
    throw new XeTileError('UNSUPPORTED', `No config of ${name} runs on ${device.name}:${reasons.join('')}`);
  }
  // A GPU may have stepped down meanwhile, which changes its identity.
  if (cache) await remember({ device: device.identity, problem }, winner);
  return { config: winner.config, milliseconds: winner.milliseconds, trials };
}

/** `matmul`, `softmax`, `layerNorm`, `rmsNorm` or `attention`. */
type LibraryCall = (...args: never[]) => Tensor;
type ConfigIn<Options> = Options extends { readonly config?: infer Config } ? NonNullable<Config> : never;
type ConfigOf<Call extends LibraryCall> = ConfigIn<Exclude<Parameters<Call>[number], Tensor | undefined>>;

/**
 * Finds the fastest `config` for a call of `matmul`, `softmax`, `layerNorm`, `rmsNorm` or `attention` with these
 * arguments, whose tensors it leaves as they were.
 */
export function autotune<Call extends LibraryCall>(
  call: Call,
  args: Readonly<Parameters<Call>>,
  options?: AutotuneOptions<ConfigOf<Call>>,
): Promise<AutotuneResult<ConfigOf<Call>>>;
/**
 * Finds the fastest of the launches that `build` gives for the configs, among those that agree with the first. It
 * leaves the tensors as they were.
 */
export function autotune<const Config>(
  build: (config: Config) => TunedLaunch,
  args: readonly LaunchArgument[],
  options: AutotuneOptions<Config> & { readonly configs: readonly Config[] },
): Promise<AutotuneResult<Config>>;
export function autotune(tuned: unknown, args: unknown, options: object = {}): Promise<AutotuneResult<unknown>> {
  if (typeof tuned !== 'function') {
    throw invalidArgument(
      'what is tuned',
      'a function of the library, or one from a config to { kernel, grid }',
      tuned,
    );
  }
  if (!Array.isArray(args)) throw invalidArgument('the arguments', 'an array', args);
  checkOptions('autotune', options, ['configs', 'tolerance', 'onProgress', 'cache', 'signal']);
  const { configs, tolerance, onProgress, signal: givenSignal, cache = true } = options as AutotuneOptions<unknown>;
  checkChoice('cache', cache, [false, true]);
  if (tolerance !== undefined && !(Number.isFinite(tolerance) && tolerance >= 0)) {
    throw invalidArgument('the tolerance', 'a number of 0 or more', tolerance);
  }
  if (onProgress !== undefined && typeof onProgress !== 'function') {
    throw invalidArgument('onProgress', 'a function', onProgress);
  }
  const signal = checkSignal(givenSignal);

  const given: unknown[] = Array.from(args);
  const subject =
    librarySubject(tuned, given, configs === undefined ? undefined : checkConfigs(configs)) ??
    kernelSubject(tuned as (config: unknown) => unknown, given, checkConfigs(configs));
  return tune(subject, { tolerance, signal, onProgress: onProgress ?? printProgress(subject.name) }, cache);
}
