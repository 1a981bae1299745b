// Runs a candidate with stand-ins for the memory that it writes, so that the caller's tensors stay as they were.
import { readParameters } from '../../ir/effects';
import { fromBytes } from '../../runtime/create';
import { Storage } from '../../runtime/storage';
import { Tensor } from '../../runtime/tensor';
import type { Candidate } from './subject';

/** Every float made of these bytes is a NaN. */
const UNWRITTEN = 0xff;

const bytesOf = (storage: Storage): Tensor => Tensor.over(storage, 'u8', [storage.bytes], [1], 0);

export class Rehearsal {
  /** Whole allocations, so that views keep their alignment and overlap as they did. */
  readonly #standIns = new Map<Storage, Storage>();
  /** Those whose contents matter. */
  readonly #read: ReadonlySet<Storage>;

  constructor(private readonly candidate: Candidate) {
    const read = candidate.launches.flatMap(({ kernel, args }) => {
      const reads = readParameters(kernel.func);
      return args.filter((argument, n): argument is Tensor => argument instanceof Tensor && reads[n] === true);
    });
    const written = new Set(candidate.outputs.map(({ storage }) => storage));
    this.#read = new Set([...written].filter((storage) => read.some((source) => source.storage === storage)));
    for (const storage of written) this.#standIns.set(storage, new Storage(storage.device, storage.bytes));
  }

  #reset(storage: Storage, standIn: Tensor): void {
    if (this.#read.has(storage)) {
      standIn.copyFrom(bytesOf(storage));
      return;
    }
    // The caller's tensor may hold the right result already, which would hide a config that leaves some of it out.
    const filler = fromBytes(Uint8Array.of(UNWRITTEN), { dtype: 'u8', device: 'cpu' });
    standIn.enqueueCopy(filler.view(standIn.shape, [0]), storage.device);
    filler.dispose();
  }

  /** Runs the launches from the caller's values, and resolves to the milliseconds that their kernels took. */
  async time(signal: AbortSignal | undefined): Promise<number> {
    for (const [storage, standIn] of this.#standIns) this.#reset(storage, bytesOf(standIn));
    const times = await Promise.all(
      this.candidate.launches.map(({ kernel, args, ...options }) =>
        kernel.time(
          { ...options, signal },
          ...args.map((given) => (given instanceof Tensor ? this.#standIn(given) : given)),
        ),
      ),
    );
    return times.reduce((sum, time) => sum + time);
  }

  get outputs(): Tensor[] {
    return this.candidate.outputs.map((output) => this.#standIn(output));
  }

  #standIn(source: Tensor): Tensor {
    const storage = this.#standIns.get(source.storage);
    return storage
      ? Tensor.over(storage, source.dtype, source.shape, source.strides, source.nativeView.offset)
      : source;
  }

  dispose(): void {
    for (const memory of [...this.#standIns.values(), ...this.candidate.temporaries]) memory.dispose();
  }
}
