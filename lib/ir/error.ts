import { dirname } from 'node:path';
import { inspect } from 'node:util';
import { callerOutside, formatPosition, type Location, type SourcePosition } from './location';

/** Stable: a code is never renamed or reused. */
export type ErrorCode =
  | 'INVALID_ARGUMENT'
  | 'SHAPE_MISMATCH'
  | 'DTYPE_MISMATCH'
  | 'DEVICE_MISMATCH'
  | 'DISPOSED'
  | 'INVALID_PROGRAM'
  | 'INVALID_OP_LIST'
  | 'INVALID_FILE'
  | 'IO_ERROR'
  | 'UNSUPPORTED'
  | 'KERNEL_FAULT'
  | 'HOST_FAULT'
  | 'OUT_OF_MEMORY'
  | 'NO_DEVICE'
  | 'BUILD_FAILED'
  | 'DEVICE_LOST'
  | 'DEVICE_TIMEOUT'
  | 'SELF_TEST_FAILED'
  | 'DRIVER_ERROR'
  | 'CANCELLED'
  | 'ADDON_UNAVAILABLE'
  | 'INTERNAL';

const LIBRARY_FOLDER = dirname(__dirname);

interface ErrorDetails {
  /** The error that led to this one. */
  readonly cause?: unknown;
  /** @internal */
  readonly location?: Location;
}

/** Every error that xetile throws. */
export class XeTileError extends Error {
  override readonly name = 'XeTileError';
  readonly code: ErrorCode;
  /** The message without the place and the source excerpt. */
  declare readonly reason: string;
  /** The user's line that the error is about, where one is known. */
  declare readonly position: SourcePosition | undefined;

  constructor(code: ErrorCode, reason: string, options: ErrorDetails = {}) {
    const place = options.location?.() ?? callerOutside([LIBRARY_FOLDER])();
    super(
      place ? `${reason}\n${formatPosition(place, place.lineText)}` : reason,
      'cause' in options ? { cause: options.cause } : {},
    );
    this.code = code;
    // Not enumerable, or Node would print both again under the message.
    Object.defineProperties(this, {
      reason: { value: reason },
      position: { value: place && { file: place.file, line: place.line, column: place.column } },
    });
  }
}

/** A short, one-line rendering of anything that a user may have passed. */
export function show(value: unknown): string {
  const text = inspect(value, {
    depth: 1,
    maxArrayLength: 8,
    maxStringLength: 60,
    breakLength: Infinity,
    compact: true,
  });
  return text.replaceAll('[ ', '[').replaceAll(' ]', ']');
}

export function invalidArgument(name: string, expected: string, given: unknown): XeTileError {
  return new XeTileError('INVALID_ARGUMENT', `Expected ${name} to be ${expected}, but got ${show(given)}.`);
}

export function internalError(what: string): XeTileError {
  return new XeTileError('INTERNAL', `Internal fault: ${what}. This is a bug in xetile; please report it.`);
}

/** For a look-up that cannot miss unless xetile itself is wrong. */
export function present<T>(value: T | undefined, what = 'a value'): T {
  if (value === undefined) throw internalError(`${what} is missing`);
  return value;
}

/** `items[index]`, which must exist. A negative index counts from the end. */
export function at<T>(items: readonly T[], index: number): T {
  return present(items.at(index), 'a list item');
}
