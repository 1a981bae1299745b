// The array that a command's argument names: an .npy file, or FILE:NAME for a tensor of a .safetensors file.
import { existsSync } from 'node:fs';
import type { DType } from '../ir/elements';
import { readNpy } from './npy';
import { readSafetensor } from './safetensors';
import type { ArrayValues } from './stored-array';

export const namesSafetensors = (argument: string): boolean => /\.safetensors(:[^/]*)?$/i.test(argument);

/** Paths and names may both hold colons, so what exists decides. */
function splitName(argument: string): [path: string, name?: string] {
  if (existsSync(argument)) return [argument];
  const splits = [...argument.matchAll(/:/g)].map(({ index }): [string, string] => [
    argument.slice(0, index),
    argument.slice(index + 1),
  ]);
  return splits.findLast(([path]) => existsSync(path)) ?? splits.find(([path]) => namesSafetensors(path)) ?? [argument];
}

/** `wanted` is the dtype that the user has asked for, if any. */
export function readNamedArray(argument: string, wanted: DType | undefined): Promise<ArrayValues> {
  const [path, name] = splitName(argument);
  return name !== undefined || namesSafetensors(path) ? readSafetensor(path, name) : readNpy(path, wanted);
}
