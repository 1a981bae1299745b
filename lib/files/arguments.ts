// Checks of what users pass to the functions that load and save.
import { fileURLToPath } from 'node:url';
import { checkChoice, checkOptions } from '../ir/arguments';
import { type DType, DTYPES } from '../ir/elements';
import { invalidArgument } from '../ir/error';
import { tagOf } from '../ir/nested';
import { type DeviceLike, getDevice } from '../runtime/devices';
import { Tensor } from '../runtime/tensor';
import type { Placement } from './stored-array';

/** Where loaded tensors go, and as what. */
export interface LoadFileOptions<D extends DType = DType> {
  /** Converts as `tensor()` does. By default, the file's own type or the least that holds it. */
  readonly dtype?: D;
  /** By default, `auto`. */
  readonly device?: DeviceLike;
}

function pathOfUrl(url: URL): string | undefined {
  try {
    return fileURLToPath(url);
  } catch {
    return undefined;
  }
}

export function checkPath(path: unknown): string {
  const text = tagOf(path) === 'URL' ? pathOfUrl(path as URL) : path;
  if (typeof text === 'string' && text !== '' && !text.includes('\0')) return text;
  throw invalidArgument('the path', "a file's path or a file: URL", tagOf(path) === 'URL' ? String(path) : path);
}

export function checkPlacement(
  callee: string,
  options: LoadFileOptions,
  otherOptions: readonly string[] = [],
): Placement {
  checkOptions(callee, options, ['dtype', 'device', ...otherOptions]);
  if (options.dtype !== undefined) checkChoice('the dtype', options.dtype, DTYPES);
  return { dtype: options.dtype, device: getDevice(options.device) };
}

/** A Map or a promise has no entries of its own, and would be saved as nothing. */
export function checkEntries(name: string, expected: string, record: unknown): [string, unknown][] {
  if (tagOf(record) !== 'Object' || record instanceof Tensor) throw invalidArgument(name, expected, record);
  return Object.entries(record as object);
}

/** Half a surrogate pair has no UTF-8, so no other program could read it. */
export function checkText(name: string, text: unknown): string {
  if (typeof text === 'string' && !/\p{Surrogate}/u.test(text)) return text;
  throw invalidArgument(name, 'a well-formed string', text);
}
