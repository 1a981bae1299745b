import { type ErrorCode, XeTileError } from '../ir/error';
import type { GenericOp } from '../ir/nodes';

/** What went wrong while an op ran, from code that does not know which op that is. */
export class Fault extends Error {
  constructor(
    complaint: string,
    readonly code: ErrorCode = 'HOST_FAULT',
  ) {
    super(complaint);
  }

  at({ name, location }: Pick<GenericOp, 'name' | 'location'>): XeTileError {
    return new XeTileError(this.code, `${name}: ${this.message}.`, { location });
  }
}

/** Runs `action`, and reports its faults at `op`. */
export function blaming<Result>(op: Pick<GenericOp, 'name' | 'location'>, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof Fault ? error.at(op) : error;
  }
}
