// Runs the host functions of a program.
import { XeTileError } from '../ir/error';
import { formatTypes } from '../ir/format';
import { type Func, type Program, typesOf } from '../ir/nodes';
import { type DeviceLike, getDevice } from '../runtime/devices';
import { CompiledProgram } from './compile/program';
import { Launcher } from './launch';
import { Machine } from './machine';
import type { Write } from './printing';
import type { Launch } from './run-launch';

export interface RunOptions {
  /** Where kernels run. */
  readonly device?: DeviceLike | undefined;
  /** The function to call, without its `@`. It is `main` by default. */
  readonly entry?: string | undefined;
  /** Gets the output as it is printed. */
  readonly write: Write;
  /** Sees each launch just before it runs. */
  readonly launch?: (launch: Launch) => void;
}

export interface RunResult {
  /** How many times the program printed `[ALLCLOSE: FALSE]`. */
  readonly failedChecks: number;
}

function findEntry({ functions }: Program, name: string): Func {
  const entry = functions.find((func) => func.name === name);
  if (!entry) {
    const names = functions.slice(0, 8).map((func) => `@${func.name}`);
    const others =
      names.length > 0 ? `It has ${names.join(', ')}${functions.length > 8 ? ' and more' : ''}.` : 'It has none.';
    throw new XeTileError('INVALID_ARGUMENT', `The program has no host function @${name} to run. ${others}`);
  }
  if (entry.body.arguments.length === 0) return entry;
  const reason = `An entry point takes no arguments, but @${name} takes ${formatTypes(typesOf(entry.body.arguments))}.`;
  throw new XeTileError('INVALID_ARGUMENT', reason, { location: entry.location });
}

/** Runs a verified program. It blocks the thread until the program ends, so a server should call it in a worker. */
export function runProgram(program: Program, options: RunOptions): RunResult {
  const entry = findEntry(program, options.entry ?? 'main');
  const machine = new Machine(program, new Launcher(program, getDevice(options.device), options.launch), options.write);
  new CompiledProgram(program, entry, machine).run();
  return { failedChecks: machine.failedChecks };
}
