import { getSystemErrorMap } from 'node:util';
import { XeTileError } from '../ir/error';

/** `problem` continues a sentence that begins with the file's name. */
export const invalidFile = (path: string, problem: string): XeTileError =>
  new XeTileError('INVALID_FILE', `${path} ${problem}.`);

interface SystemError {
  readonly errno: number;
  readonly code: string;
}

export const isSystemError = (error: unknown): error is SystemError =>
  typeof error === 'object' && error !== null && 'errno' in error && 'code' in error;

export function ioError(verb: 'read' | 'write', path: string, cause: SystemError): XeTileError {
  const why = cause.code === 'EISDIR' ? 'it is a directory' : (getSystemErrorMap().get(cause.errno)?.[1] ?? cause.code);
  return new XeTileError('IO_ERROR', `Cannot ${verb} ${path}: ${why}.`, { cause });
}

/** Runs `work`, and words what the operating system refuses as an error about `path`. */
export async function accessing<T>(verb: 'read' | 'write', path: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw isSystemError(error) ? ioError(verb, path, error) : error;
  }
}

/** Makes an array whose length a user chose. */
export function allocate<T>(TypedArray: new (length: number) => T, length: number, purpose: string): T {
  try {
    return new TypedArray(length);
  } catch (cause) {
    const reason = `Node could not make an array of length ${length} for ${purpose}.`;
    throw new XeTileError('OUT_OF_MEMORY', reason, { cause });
  }
}
