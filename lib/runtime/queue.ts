import { type DType, ELEMENTS } from '../ir/elements';
import type { XeTileError } from '../ir/error';
import type { Target } from '../target/targets';
import { abortError, watchSignal } from './abort';
import {
  type Addon,
  type DeviceHandle,
  fromNativeError,
  type KernelHandle,
  type LocateOp,
  type MailboxHandle,
  type MemoryHandle,
  native,
  type NativeLaunch,
  type NativeView,
  type Notice,
  type PreparedHandle,
} from './addon';
import { mailbox, post } from './mailbox';
import type { Program, Programs } from './programs';
import { spillWarnings } from './spills';
import { pursue, type Steps, Work } from './work';

export interface QueuedLaunch extends Omit<NativeLaunch, 'kernel'> {
  readonly programs: Programs;
  readonly isTimed?: boolean;
  readonly signal?: AbortSignal | undefined;
}

/** Finds a program that a GPU builds and is trusted with, and leaves that in the held launch. It throws if none is. */
export type Admit = (programs: Programs) => Steps<Program>;

const ONE_SUBGROUP = [1, 1, 1];

function nativeLaunch({ handle, runsWhole }: Program, { grid, subgroups, args }: QueuedLaunch): NativeLaunch {
  return { kernel: handle, grid, subgroups: runsWhole ? ONE_SUBGROUP : subgroups, args };
}

const warnedOf = new WeakSet<KernelHandle>();

function warnOfSpill(programs: Programs, record: Target, spill: NonNullable<Notice['spill']>): void {
  const { handle, opAt } = programs.for(record);
  if (warnedOf.has(handle)) return;
  warnedOf.add(handle);
  for (const warning of spillWarnings(programs.func.name, { ...spill, op: opAt(spill.op) }, record.name))
    process.emitWarning(warning, { type: 'XeTileWarning', code: 'XETILE_MAY_SPILL' });
}

/** An open device. Its jobs take effect in the order that they were enqueued. */
export class Queue {
  /** What new launches are lowered for. The CPU has none, and a GPU's changes when it steps down. */
  record: Target | undefined;
  /** The work that found the device lost. It stands for all later work. */
  loss: Work | undefined;
  /** Only a GPU holds launches. */
  admit: Admit | undefined;
  readonly #handle: DeviceHandle;
  /** It spares a run of jobs that all lack memory a collection each. */
  #mayHaveGarbage = true;

  constructor(open: (addon: Addon, mailbox: MailboxHandle) => DeviceHandle, record?: Target) {
    this.#handle = native((addon) => open(addon, mailbox()));
    this.record = record;
  }

  allocate(bytes: number): MemoryHandle {
    this.#mayHaveGarbage = true;
    return native((addon) => addon.allocate(this.#handle, bytes));
  }

  zero(memory: MemoryHandle): Work {
    return this.#enqueue([], (addon, job) => {
      addon.zero(this.#handle, job, memory);
    });
  }

  copy(source: NativeView, destination: NativeView, inputs: readonly Work[]): Work {
    return this.#enqueue(inputs, (addon, job) => {
      addon.copy(this.#handle, job, source, destination);
    });
  }

  /** No other code may see `into` until the work has settled. */
  read(source: NativeView, into: Uint8Array, dtype: DType, inputs: readonly Work[]): Work {
    return this.#enqueue(inputs, (addon, job) => {
      addon.read(this.#handle, job, source, into, ELEMENTS[dtype].code);
    });
  }

  launch(launch: QueuedLaunch, inputs: readonly Work[]): Work {
    const { programs, isTimed = false, signal } = launch;
    return this.#launch(programs, inputs, signal, (addon, job, program) => {
      addon.launch(this.#handle, job, nativeLaunch(program, launch), isTimed);
    });
  }

  prepare(launch: QueuedLaunch): PreparedHandle {
    const program = launch.programs.for(this.record);
    return native((addon) => addon.prepare(nativeLaunch(program, launch)), program.locate);
  }

  launchPrepared(programs: Programs, launch: PreparedHandle, memories: MemoryHandle[], inputs: readonly Work[]): Work {
    return this.#launch(programs, inputs, undefined, (addon, job) => {
      addon.launchPrepared(this.#handle, job, launch, ...memories);
    });
  }

  /** Holds the next job back until `other` has done what it has now. */
  follow(other: Queue): void {
    native((addon) => {
      addon.follow(this.#handle, other.#handle);
    });
  }

  /** Builds the held launch with another program, which it then keeps. The notice has the module's paths. */
  rebuild({ handle, locate }: Program): Work {
    return this.#enqueue(
      [],
      (addon, job) => {
        addon.rebuild(this.#handle, job, handle);
      },
      locate,
    );
  }

  /**
   * Runs a launch ahead of all that waits, trusted or not. Each argument is filled with its `numbers`, and the last is
   * read back into them. The notice has the module's paths.
   */
  trial(launch: NativeLaunch, numbers: readonly Float64Array[]): Work {
    const bytes = numbers.map(({ buffer }) => new Uint8Array(buffer));
    return this.#enqueue([], (addon, job) => {
      addon.trial(this.#handle, job, launch, bytes);
    });
  }

  /** Lets launches take this hardware path, or else all. */
  trust(path?: string): void {
    native((addon) => {
      addon.trust(this.#handle, path);
    });
  }

  /** Stops the queue's thread. Work that is left never settles. */
  close(): void {
    native((addon) => {
      addon.close(this.#handle);
    });
  }

  #launch(
    programs: Programs,
    inputs: readonly Work[],
    signal: AbortSignal | undefined,
    enqueue: (addon: Addon, job: number, program: Program) => void,
  ): Work {
    if (this.loss) return this.loss;
    const { record } = this;
    const planned = programs.for(record);
    let program = planned;
    const work = new Work(inputs);
    const job = post(
      work,
      (job) => {
        native((addon) => {
          enqueue(addon, job, planned);
        }, planned.locate);
      },
      (notice) => {
        // A kernel that was tiled for a higher tier is expected to be slow, and stepping down has said so.
        if (notice?.spill && record && program === planned) warnOfSpill(programs, record, notice.spill);
        if (notice?.heldFor === 'admission')
          pursue(this.#release(job, work, programs, (admitted) => (program = admitted)));
        else this.#receive(work, notice, program.locate);
      },
    );
    if (signal) {
      watchSignal(signal, work, () => {
        this.#abandon(job, work, abortError(programs.func.name, signal));
      });
    }
    return work;
  }

  #enqueue(inputs: readonly Work[], enqueue: (addon: Addon, job: number) => void, locate?: LocateOp): Work {
    if (this.loss) return this.loss;
    const work = new Work(inputs);
    post(
      work,
      (job) => {
        native((addon) => {
          enqueue(addon, job);
        });
      },
      (notice) => {
        this.#receive(work, notice, locate);
      },
    );
    return work;
  }

  /** V8 paces itself by the host's memory, and cannot know that a GPU's is full. */
  #makeRoom(): void {
    native((addon) => {
      if (this.#mayHaveGarbage) addon.collectGarbage(this.#handle);
      addon.resume(this.#handle);
    });
    this.#mayHaveGarbage = false;
  }

  #receive(work: Work, notice: Notice | undefined, locate: LocateOp | undefined): void {
    if (notice?.heldFor === 'memory') {
      this.#makeRoom();
      return;
    }
    const failure = notice?.failure === undefined ? undefined : fromNativeError(notice.failure, locate);
    if (failure?.code === 'DEVICE_LOST' || failure?.code === 'DEVICE_TIMEOUT') this.loss ??= Work.failed(failure);
    if (failure?.code !== 'OUT_OF_MEMORY') this.#mayHaveGarbage = true;
    // A loss voids all of the memory, and a driver need not say so again when that is read.
    work.settle(this.loss?.failure ?? failure, notice);
  }

  /** A GPU cannot be stopped, so the work fails now, and its job ends when it can. */
  #abandon(job: number, work: Work, failure: XeTileError): void {
    native((addon) => {
      addon.cancel(this.#handle, job);
    });
    work.settle(failure);
  }

  *#release(job: number, work: Work, programs: Programs, adopt: (program: Program) => void): Steps {
    try {
      if (this.admit && !work.isSettled) adopt(yield* this.admit(programs));
    } catch (error) {
      this.#abandon(job, work, fromNativeError(error));
    }
    native((addon) => {
      addon.resume(this.#handle);
    });
  }
}
