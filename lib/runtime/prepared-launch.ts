import { at } from '../ir/error';
import type { PreparedHandle } from './addon';
import type { Programs } from './programs';
import type { Queue } from './queue';
import type { Storage } from './storage';

/** A tensor argument: which of a list of storages it lies in. */
export interface Operand {
  readonly place: number;
  readonly isWritten: boolean;
}

/** A launch that has been checked, and lacks only its tensors' memory. It serves until its queue's record changes. */
export class PreparedLaunch {
  constructor(
    private readonly queue: Queue,
    private readonly programs: Programs,
    private readonly handle: PreparedHandle,
    private readonly operands: readonly Operand[],
  ) {}

  enqueue(storages: readonly Storage[]): void {
    const memories = this.operands.map(({ place }) => at(storages, place).memory);
    const inputs = this.operands.map(({ place }) => at(storages, place).lastWrite);
    const work = this.queue.launchPrepared(this.programs, this.handle, memories, inputs);
    for (const { place, isWritten } of this.operands) if (isWritten) at(storages, place).lastWrite = work;
  }
}
