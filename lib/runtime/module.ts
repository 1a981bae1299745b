import { inspect, types } from 'node:util';
import { checkOptions } from '../ir/arguments';
import { invalidArgument, show, XeTileError } from '../ir/error';
import { formatNames } from '../ir/format';
import type { Func, Program } from '../ir/nodes';
import { decodeText, MAX_TEXT_LENGTH, withoutMark } from '../mlir/encoding';
import { refuseNew } from './constructors';
import { Kernel } from './kernel';
import { loadMlir } from './on-demand';

export interface ParseOptions {
  /** What errors call the text. */
  readonly filename?: string;
}

interface Entry {
  readonly func: Func;
  /** `module::name`. */
  readonly fullName: string;
  kernel?: Kernel;
}

/** A verified MLIR file. Make one with `parse()`. */
export class Module {
  readonly #program: Program;
  readonly #entries: readonly Entry[];

  /** @internal */
  constructor(program: Program) {
    refuseNew(program, 'gpuModules', 'Module', 'parse()');
    this.#program = program;
    this.#entries = program.gpuModules.flatMap(({ name, kernels }) =>
      kernels.map((func) => ({ func, fullName: `${name}::${func.name}` })),
    );
  }

  /** @internal */
  get program(): Program {
    return this.#program;
  }

  /** In the order of the text. A name that several `gpu.module`s use is given as `module::name`. */
  get kernelNames(): string[] {
    const counts = new Map<string, number>();
    for (const { func } of this.#entries) counts.set(func.name, (counts.get(func.name) ?? 0) + 1);
    return this.#entries.map(({ func, fullName }) => (counts.get(func.name) === 1 ? func.name : fullName));
  }

  /** The `gpu.func` that is called `name` or `module::name`. */
  kernel(name: string): Kernel {
    if (typeof name !== 'string') throw invalidArgument("the kernel's name", 'a string', name);
    const matches = this.#entries.filter(({ func, fullName }) => name === func.name || name === fullName);
    const [entry] = matches;
    if (entry && matches.length === 1) return (entry.kernel ??= new Kernel(entry.func));
    if (entry) {
      const choices = formatNames(matches.map(({ fullName }) => fullName));
      throw new XeTileError('INVALID_ARGUMENT', `Several kernels are called ${show(name)}. Choose from ${choices}.`);
    }
    const names = this.kernelNames;
    const known = names.length > 0 ? `The kernels are ${formatNames(names)}` : 'The text has no gpu.func';
    throw new XeTileError('INVALID_ARGUMENT', `There is no kernel ${show(name)}. ${known}.`);
  }

  /** The whole program as MLIR text, in XeTile's final syntax. */
  toString(): string {
    return loadMlir().printProgram(this.#program);
  }

  /** @internal */
  [inspect.custom](): string {
    return `Module(${this.kernelNames.join(', ')})`;
  }
}

/** Parses and verifies MLIR text. Bytes may be UTF-8, UTF-16 or Latin-1. */
export function parse(source: string | Uint8Array, options: ParseOptions = {}): Module {
  checkOptions('parse', options, ['filename']);
  const { filename = '<text>' } = options;
  if (typeof filename !== 'string') throw invalidArgument('the filename', 'a string', filename);
  if (typeof source !== 'string' && !types.isUint8Array(source)) {
    throw invalidArgument('the text', 'a string or a Uint8Array', source);
  }
  if (source.length > MAX_TEXT_LENGTH) {
    throw invalidArgument('the length of the text', `at most ${MAX_TEXT_LENGTH}`, source.length);
  }
  const text = typeof source === 'string' ? withoutMark(source) : decodeText(source);
  return new Module(loadMlir().parseProgram(text, filename));
}
