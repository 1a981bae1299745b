// Options that several commands take.
import { InvalidArgumentError, Option } from 'commander';
import { XeTileError } from '../ir/error';
import { getDevice } from '../runtime/devices';

/** A name that means nothing is wrong usage. A device that is not there is a failure. */
export function deviceOption(find: (name: string) => unknown = getDevice): Option {
  const parse = (name: string): unknown => {
    try {
      return find(name);
    } catch (error) {
      const isMisnamed = error instanceof XeTileError && error.code === 'INVALID_ARGUMENT';
      throw isMisnamed ? new InvalidArgumentError(error.reason) : error;
    }
  };
  const description = 'auto, cpu, gpu, gpu:N or sim:<target> (default: XETILE_DEVICE, or auto)';
  return new Option('--device <name>', description).argParser(parse);
}

export const jsonOption = (): Option => new Option('--json', 'print the result as JSON');
