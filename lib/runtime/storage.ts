import { XeTileError } from '../ir/error';
import { type MemoryHandle, native } from './addon';
import type { Device } from './device';
import { Work } from './work';

/** The memory that a tensor and its views share. */
export class Storage {
  /** The work that last wrote here. */
  lastWrite = Work.NONE;
  #memory: MemoryHandle | undefined;

  constructor(
    readonly device: Device,
    readonly bytes: number,
  ) {
    this.#memory = device.open().allocate(bytes);
  }

  get isDisposed(): boolean {
    return this.#memory === undefined;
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
