// Tries each config of a subject in turn.
import { at, type ErrorCode, XeTileError } from '../../ir/error';
import { departure, type Output, readOutput } from './agreement';
import { Rehearsal } from './rehearsal';
import type { Subject } from './subject';

/** How one config fared: the time of its fastest run, or why it was skipped. */
export type Trial<Config> =
  | { readonly config: Config; readonly milliseconds: number; readonly skipped?: undefined }
  | { readonly config: Config; readonly milliseconds?: undefined; readonly skipped: string };

export interface SearchOptions<Config> {
  readonly tolerance: number | undefined;
  readonly signal: AbortSignal | undefined;
  readonly onProgress: (trial: Trial<Config>, done: number, total: number) => void;
}

/** The faults that one config may have and the next not. Any other ends the search. */
const FAULTS_OF_A_CONFIG: readonly ErrorCode[] = [
  'INVALID_ARGUMENT',
  'SHAPE_MISMATCH',
  'DTYPE_MISMATCH',
  'INVALID_PROGRAM',
  'UNSUPPORTED',
  'BUILD_FAILED',
  'OUT_OF_MEMORY',
  'KERNEL_FAULT',
];

const [FEWEST_RUNS, MOST_RUNS] = [3, 20];
const AMPLE_MILLISECONDS = 50;
/** A config that is this many times slower than the best, even once warm, is not worth timing well. */
const HOPELESS = 3;

async function fastestRun(rehearsal: Rehearsal, first: number, best: number, signal?: AbortSignal): Promise<number> {
  let [fastest, spent] = [first, 0];
  for (let run = 0; run < MOST_RUNS && (run < FEWEST_RUNS || spent < AMPLE_MILLISECONDS); run++) {
    const time = await rehearsal.time(signal);
    [fastest, spent] = [Math.min(fastest, time), spent + time];
    if (fastest > HOPELESS * best) break;
  }
  return fastest;
}

/** The first config that runs gives the results that the rest must agree with. */
export async function search<Config>(
  subject: Subject<Config>,
  options: SearchOptions<Config>,
): Promise<Trial<Config>[]> {
  const { tolerance, signal, onProgress } = options;
  let expected: Output[] | undefined;
  let best = Infinity;

  async function measure(config: Config, rehearsal: Rehearsal): Promise<Trial<Config>> {
    const first = await rehearsal.time(signal);
    const outputs = await Promise.all(rehearsal.outputs.map(readOutput));
    const reference = (expected ??= outputs);
    const difference = outputs.map((output, n) => departure(output, at(reference, n), tolerance)).find(Boolean);
    if (difference) return { config, skipped: `It gives other results: ${difference}.` };
    const milliseconds = await fastestRun(rehearsal, first, best, signal);
    best = Math.min(best, milliseconds);
    return { config, milliseconds };
  }

  async function attempt(config: Config): Promise<Trial<Config>> {
    let rehearsal: Rehearsal | undefined;
    try {
      rehearsal = new Rehearsal(subject.prepare(config));
      return await measure(config, rehearsal);
    } catch (error) {
      if (error instanceof XeTileError && FAULTS_OF_A_CONFIG.includes(error.code))
        return { config, skipped: error.reason };
      throw error;
    } finally {
      rehearsal?.dispose();
    }
  }

  const trials: Trial<Config>[] = [];
  for (const config of subject.configs) {
    const trial = await attempt(config);
    trials.push(trial);
    onProgress(trial, trials.length, subject.configs.length);
  }
  return trials;
}
