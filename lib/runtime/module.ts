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
  /** By `name` and by `module::name`. */
  readonly #named = new Map<string, Entry[]>();

  /** @internal */
  constructor(program: Program) {
    refuseNew(program, 'gpuModules', 'Module', 'parse()');
    this.#program = program;
    this.#entries = program.gpuModules.flatMap(({ name, kernels }) =>
      kernels.map((func) => ({ func, fullName: `${name}::${func.name}` })),
    );
    for (const entry of this.#entries) {
      for (const name of [entry.func.name, entry.fullName]) {
        if (!this.#named.get(name)?.push(entry)) this.#named.set(name, [entry]);
      }
    }
  }

  /** @internal */
  get program(): Program {
    return this.#program;
  }

  /** In the order of the text. A name that several `gpu.module`s use is given as `module::name`. */
  get kernelNames(): string[] {
    return this.#entries.map(({ func, fullName }) => (this.#named.get(func.name)?.length === 1 ? func.name : fullName));
  }

  /** The `gpu.func` that is called `name` or `module::name`. */
  kernel(name: string): Kernel {
    if (typeof name !== 'string') throw invalidArgument("the kernel's name", 'a string', name);
    const matches = this.#named.get(name) ?? [];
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
