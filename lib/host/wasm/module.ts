// Assembles a WebAssembly module and runs it. It takes no text: imports and exports are named by number.
import { setFlagsFromString } from 'node:v8';
import { at } from '../../ir/error';
import {
  callFunction,
  type Code,
  functionBody,
  getLocal,
  setLocal,
  unsigned,
  VALUE_TYPES,
  type ValueType,
} from './instructions';

export const PAGE_BYTES = 2 ** 16;

export interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

/** An i64 crosses as a bigint, and several results as an array. */
export type Callback = (...args: never[]) => unknown;

// TypeScript declares these only along with the DOM.
declare const WebAssembly: {
  Memory: new (limits: { initial: number }) => Memory;
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: unknown[][]) => { exports: { 0: () => unknown } };
};

export const createMemory = (pages: number): Memory => new WebAssembly.Memory({ initial: pages });

/** What every engine allows. */
export const LIMITS = { locals: 50_000, parameters: 1000, callbacks: 99_999, functionBytes: 7_654_321 } as const;

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { types: 1, imports: 2, functions: 3, exports: 7, code: 10 } as const;
const KIND = { function: 0, memory: 2 } as const;

export const flatten = (code: Code): number[] => ([code] as unknown[]).flat(Infinity) as number[];
const list = (items: readonly Code[]): Code => [unsigned(items.length), items];
const sized = (code: Code): Code => list(flatten(code));
const numberAsName = (number: number): Code => list([...Buffer.from(String(number))]);
const typeList = (types: readonly ValueType[]): Code => list(types.map((type) => VALUE_TYPES[type]));

export interface Signature {
  readonly parameters: readonly ValueType[];
  readonly results: readonly ValueType[];
}

export class FunctionBuilder {
  readonly #locals: ValueType[] = [];
  #statements: Code[] = [];

  constructor(readonly signature: Signature) {}

  get localCount(): number {
    return this.signature.parameters.length + this.#locals.length;
  }

  newLocal(type: ValueType): number {
    this.#locals.push(type);
    return this.localCount - 1;
  }

  emit(...code: Code[]): void {
    this.#statements.push(code);
  }

  /** Computes a value here and once. The result reads it. */
  hold(type: ValueType, code: Code): Code {
    const local = this.newLocal(type);
    this.emit(code, setLocal(local));
    return getLocal(local);
  }

  /** What `build` emits, which goes nowhere else. */
  capture(build: () => void): Code {
    const [outer, inner] = [this.#statements, []];
    this.#statements = inner;
    build();
    this.#statements = outer;
    return inner;
  }

  encode(): Code {
    return functionBody(list(this.#locals.map((type) => [1, VALUE_TYPES[type]])), this.#statements);
  }
}

export class ModuleBuilder {
  readonly #callbacks: { signature: Signature; callback: Callback }[] = [];
  /** A function's index follows those of all callbacks, so its `call` is filled in last. */
  readonly #functions: { builder: FunctionBuilder; call: Code[] }[] = [];

  get callbackCount(): number {
    return this.#callbacks.length;
  }

  /** Returns the instruction that calls it. */
  addCallback(signature: Signature, callback: Callback): Code {
    return callFunction(this.#callbacks.push({ signature, callback }) - 1);
  }

  /** Returns the instruction that calls it. */
  addFunction(builder: FunctionBuilder): Code {
    const call: Code[] = [];
    this.#functions.push({ builder, call });
    return call;
  }

  /** Calls the function that was added first. */
  run(memory: Memory): void {
    const imports = [this.#callbacks.map(({ callback }) => callback), [memory]];
    // V8 starts a function in its baseline compiler, and cannot move a running call to optimised code. It compiles
    // each at its first call, so that compiler stays off until the end.
    setFlagsFromString('--no-liftoff');
    try {
      new WebAssembly.Instance(new WebAssembly.Module(this.#encode()), imports).exports[0]();
    } finally {
      setFlagsFromString('--liftoff');
    }
  }

  #encode(): Uint8Array {
    const first = this.#callbacks.length;
    const builders = this.#functions.map(({ builder }) => builder);
    for (const n of builders.keys()) at(this.#functions, n).call[0] = callFunction(first + n);

    // Each function has a type of its own, under its own index.
    const types = [...this.#callbacks, ...builders].map(({ signature }) => [
      0x60,
      typeList(signature.parameters),
      typeList(signature.results),
    ]);
    const imports = [
      ...this.#callbacks.map((_, n) => [numberAsName(0), numberAsName(n), KIND.function, unsigned(n)]),
      [numberAsName(1), numberAsName(0), KIND.memory, 0, 0],
    ];
    const sections: [number, Code[]][] = [
      [SECTION.types, types],
      [SECTION.imports, imports],
      [SECTION.functions, builders.map((_, n) => unsigned(first + n))],
      [SECTION.exports, [[numberAsName(0), KIND.function, unsigned(first)]]],
      [SECTION.code, builders.map((builder) => sized(builder.encode()))],
    ];
    return Uint8Array.from(flatten([HEADER, sections.map(([id, items]) => [id, sized(list(items))])]));
  }
}
