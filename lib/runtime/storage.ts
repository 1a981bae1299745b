import { XeTileError } from '../ir/error';
import { fromNativeError, type LocateOp, type MemoryHandle, native } from './addon';
import type { Device } from './device';

/** Settles when some work is done, with what went wrong if anything did. It never rejects, so it needs no handler. */
export type Outcome = Promise<XeTileError | undefined>;

const SUCCESS: Outcome = Promise.resolve(undefined);

export async function succeeded(outcome: Outcome): Promise<void> {
  const failure = await outcome;
  if (failure) throw failure;
}

/** The memory that a tensor and its views share. */
export class Storage {
  /** Of the work that last wrote here, and of all that it depended on. */
  lastWrite = SUCCESS;
  #memory: MemoryHandle | undefined;

  constructor(
    readonly device: Device,
    readonly bytes: number,
  ) {
    this.#memory = native((addon) => addon.allocate(device.open(), bytes));
  }

  get memory(): MemoryHandle {
    if (this.#memory) return this.#memory;
    throw new XeTileError('DISPOSED', 'The tensor has been disposed of, or one that shares its memory has.');
  }

  /** Work in flight keeps the memory until it is done. */
  dispose(): void {
    const memory = this.#memory;
    this.#memory = undefined;
    if (memory) {
      native((addon) => {
        addon.release(memory);
      });
    }
  }
}

/** Follows enqueued work. It has failed if it fails itself or if what it reads is the result of a failure. */
export function track(
  work: Promise<void>,
  reads: readonly Storage[],
  writes: readonly Storage[],
  locate?: LocateOp,
): Outcome {
  const own = work.then(
    () => undefined,
    (error: unknown) => fromNativeError(error, locate),
  );
  const outcome = Promise.all([...reads.map((storage) => storage.lastWrite), own]).then((failures) =>
    failures.find(Boolean),
  );
  for (const storage of writes) storage.lastWrite = outcome;
  return outcome;
}
