// An XeTileError's message quotes the caller's source line, so a pattern would match the test's own text there.
import { type ErrorCode, XeTileError } from '../../lib';

type Pattern = string | RegExp;

function check(error: unknown, code: ErrorCode, patterns: readonly Pattern[]): XeTileError {
  if (!(error instanceof XeTileError)) throw error;
  expect({ code: error.code, reason: error.reason }).toEqual({ code, reason: error.reason });
  for (const pattern of patterns) expect(error.reason).toMatch(pattern);
  return error;
}

/** `action` must throw an XeTileError with this code, whose reason matches every pattern. Returns the error. */
export function expectError(action: () => unknown, code: ErrorCode, ...patterns: Pattern[]): XeTileError {
  try {
    action();
  } catch (error) {
    return check(error, code, patterns);
  }
  throw new Error(`Expected ${code}, but nothing was thrown.`);
}

/** The same for a promise, which must reject. */
export function expectRejection(work: Promise<unknown>, code: ErrorCode, ...patterns: Pattern[]): Promise<XeTileError> {
  return work.then(
    () => Promise.reject(new Error(`Expected ${code}, but the promise resolved.`)),
    (error: unknown) => check(error, code, patterns),
  );
}
