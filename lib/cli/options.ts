// Options that several commands take.
import { InvalidArgumentError, Option } from 'commander';
import { XeTileError } from '../ir/error';
import type { Device } from '../runtime/device';
import { getDevice } from '../runtime/devices';

/** A name that means nothing is wrong usage. A device that is not there is a failure. */
function parseDevice(name: string): Device {
  try {
    return getDevice(name);
  } catch (error) {
    const isMisnamed = error instanceof XeTileError && error.code === 'INVALID_ARGUMENT';
    throw isMisnamed ? new InvalidArgumentError(error.reason) : error;
  }
}

export const deviceOption = (): Option =>
  new Option('--device <name>', 'auto, cpu, gpu, gpu:N or sim:<target> (default: XETILE_DEVICE, or auto)').argParser(
    parseDevice,
  );

export const jsonOption = (): Option => new Option('--json', 'print the result as JSON');
