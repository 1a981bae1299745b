// Decides what a GPU is trusted with, and steps it down a tier when its driver refuses a module or computes wrongly.
import { at, invalidArgument, present, XeTileError } from '../ir/error';
import type { Target } from '../target/targets';
import { featuresOf, tiersFrom } from './gpu-record';
import { finishSteps } from './mailbox';
import { keyOf, type Program, type Programs } from './programs';
import type { Queue } from './queue';
import { testPath } from './self-test';
import type { Steps } from './work';

const REMEDY = "Update Intel's GPU driver, and if that does not help, report the output of `xetile selftest`.";

function wantsSelfTest(): boolean {
  const setting = process.env.XETILE_SELF_TEST || '1';
  if (setting !== '0' && setting !== '1') throw invalidArgument('XETILE_SELF_TEST', '0 or 1', setting);
  return setting === '1';
}

class Gate {
  readonly #passed = new Set<string>();
  /** By path and record, since another record may bring other code to the same test. */
  readonly #problems = new Map<string, string>();

  constructor(
    private readonly queue: Queue,
    private readonly subject: string,
    private readonly tests: boolean,
  ) {}

  /** The device steps down only if that helps, so a kernel that no tier can run costs the others nothing. */
  *admit(programs: Programs): Steps<Program> {
    const objections: XeTileError[] = [];
    for (const record of tiersFrom(present(this.queue.record))) {
      const program = programs.for(record);
      const objection = yield* this.#objectionTo(program, record);
      // A kernel that is too large for the lower tier has failed for the reason that brought it there.
      if (objection?.code === 'UNSUPPORTED') throw objections.at(-1) ?? objection;
      if (!objection) {
        if (objections.length > 0) this.#stepDown(record, objections);
        return program;
      }
      objections.push(objection);
    }
    throw present(objections.at(-1));
  }

  /** Tests the path unless that has been done, and trusts it if it passes. */
  *objectionToPath(path: string, record: Target): Steps<XeTileError | undefined> {
    if (this.#passed.has(path)) return undefined;
    const key = path + keyOf(record);
    const problem = this.#problems.get(key) ?? (yield* testPath(this.queue, path, record)).problem;
    if (problem !== undefined) {
      this.#problems.set(key, problem);
      return new XeTileError('SELF_TEST_FAILED', `The GPU failed its ${path} self-test: ${problem}\n${REMEDY}`);
    }
    this.#passed.add(path);
    this.queue.trust(path);
    return undefined;
  }

  *#objectionTo(program: Program, record: Target): Steps<XeTileError | undefined> {
    const build = this.queue.rebuild(program);
    yield build;
    if (build.failure?.code === 'BUILD_FAILED' || build.failure?.code === 'UNSUPPORTED') return build.failure;
    if (build.failure) throw build.failure;
    for (const path of this.tests ? present(build.notice?.paths) : []) {
      const objection = yield* this.objectionToPath(path, record);
      if (objection) return objection;
    }
    return undefined;
  }

  #stepDown(record: Target, objections: readonly XeTileError[]): void {
    const dropped = featuresOf(present(this.queue.record)).slice(0, objections.length);
    this.queue.record = record;
    const causes = objections.map(({ code }) =>
      code === 'BUILD_FAILED' ? 'its driver refused a module' : 'it failed a self-test',
    );
    process.emitWarning(
      `${this.subject} goes on without ${dropped.join(' and ')}, and so more slowly: ${[...new Set(causes)].join(', and ')}.`,
      {
        type: 'XeTileWarning',
        code: 'XETILE_STEPPED_DOWN',
        detail: [...new Set(objections.map(({ reason }) => reason.replace(`\n${REMEDY}`, ''))), REMEDY].join('\n'),
      },
    );
  }
}

/** Has the queue's launches admitted from now on. It blocks for the basic self-test, and throws if that fails. */
export function guard(queue: Queue, subject: string): void {
  const tests = wantsSelfTest();
  const gate = new Gate(queue, subject, tests);
  queue.admit = (programs) => gate.admit(programs);
  if (!tests) {
    queue.trust();
    return;
  }
  // A GPU that works at its lowest tier is of use.
  const objection = finishSteps(gate.objectionToPath('basic', at(tiersFrom(present(queue.record)), -1)));
  if (objection) throw objection;
}
