// Collects the statements and arguments of a random kernel. Every list of choices starts with the plainest, which is
// what a failing case shrinks towards.
import type { DType, WgMap } from '../../../lib';
import type { ArrayArgument, Untyped, UntypedBuilder } from '../kernel-case';

export type Element = DType | 'tf32';
export type Pair = readonly [number, number];
export type Pick = <T>(items: readonly T[]) => T;

/** Runs while the kernel is traced. */
export type Emit = (x: UntypedBuilder, parameters: Record<string, Untyped>) => Untyped;

/** What is known of a 2D vector before the kernel is traced. */
export interface Facts {
  readonly dtype: Element;
  readonly shape: Pair;
  /** Its finite elements are integers of at most this magnitude. Infinity if they may be anything. */
  readonly bound: number;
  /** Whether its op states a map. Two stated maps must agree, so they never meet. */
  readonly statesMap?: boolean;
}

export interface Item extends Facts {
  /** Set once its statement has been traced. */
  value?: Untyped;
}

const MOST_CHUNKS = 4;

const divisorsOf = (size: number): number[] =>
  Array.from({ length: size }, (_, n) => n + 1).filter((divisor) => size % divisor === 0);

export class Author {
  readonly args: Record<string, ArrayArgument | number> = {};
  /** The arguments whose contents are the kernel's result. */
  readonly outputs: string[] = [];
  readonly workgroups: number;
  readonly subgroups: number;
  /** Whether values belong to the workgroup. Otherwise each subgroup has its own. */
  readonly isMapped: boolean;
  /** Whether nearly every size and offset suits the hardware's fast paths. */
  readonly #isTidy: boolean;
  /** The values that are in scope. */
  items: Item[] = [];
  usesF64 = false;
  #statements: Emit[] = [];
  readonly #prologue: Emit[] = [];

  constructor(readonly pick: Pick) {
    this.#isTidy = pick([true, false]);
    this.workgroups = pick([1, 1, 2]);
    this.isMapped = pick([false, true]);
    this.subgroups = pick(this.isMapped ? [2, 4, 4, 4, 8, 3, 6, 1] : [1, 1, 2, 3]);
  }

  /** True once in `times`. */
  oneIn(times: number): boolean {
    return this.pick(Array.from({ length: times }, (_, n) => n === times - 1));
  }

  /** What suits the hardware, or now and then one of the others. */
  usually<T>(usual: T, ...others: T[]): T {
    return this.oneIn(this.#isTidy ? 25 : 3) ? this.pick(others) : usual;
  }

  size(): number {
    const whole = this.pick(this.#isTidy ? [16, 32, 32, this.isMapped ? 64 : 32] : [16, 32, 8]);
    return this.usually(whole, 1, 4, 2, 24, 48, 64, 3, 12, 15, 17, 33);
  }

  divisor(size: number): number {
    return this.pick(divisorsOf(size).reverse());
  }

  /** How many subgroups or workgroups work side by side, each on its own rows of every matrix. */
  get bands(): number {
    return this.workgroups * (this.isMapped ? 1 : this.subgroups);
  }

  band(x: UntypedBuilder): Untyped {
    if (this.isMapped || this.subgroups === 1) return x.blockId('x');
    return x.addi(x.muli(x.blockId('x'), this.subgroups), x.subgroupId());
  }

  map(shape: Pair): WgMap | undefined {
    if (!this.isMapped) return undefined;
    const down = this.divisor(this.subgroups);
    const sgLayout = [down, this.subgroups / down] as const;
    const [rows, columns] = sgLayout.map((count, axis) => {
      const size = shape[axis]!;
      const fits = (chunk: number) => (chunk * count) % size === 0 || size % (chunk * count) === 0;
      const chunks = divisorsOf(size).filter((chunk) => fits(chunk) && chunk * count * MOST_CHUNKS >= size);
      const whole = chunks.filter((chunk) => chunk % 16 === 0);
      return this.pick(whole.length > 0 ? this.usually(whole, chunks) : chunks);
    });
    return { sgLayout, sgData: [rows!, columns!] };
  }

  /** Returns the parameter's name. */
  argument(given: ArrayArgument | number, isOutput = false): string {
    const name = `p${Object.keys(this.args).length}`;
    this.args[name] = given;
    if (isOutput) this.outputs.push(name);
    return name;
  }

  /** An index that the compiler knows, or one that comes at launch. */
  index(value: number): Emit {
    if (!this.oneIn(4)) return () => value;
    const factor = this.pick([1, 1, 2, 16].filter((divisor) => value % divisor === 0));
    const name = this.argument(value / factor);
    return (x, parameters) => (factor === 1 ? parameters[name] : x.muli(parameters[name], factor));
  }

  add(statement: Emit): void {
    this.#statements.push(statement);
  }

  define(facts: Facts, emit: Emit): Item {
    const item: Item = { dtype: facts.dtype, shape: facts.shape, bound: facts.bound, statesMap: facts.statesMap };
    this.add((x, parameters) => (item.value = emit(x, parameters)));
    this.items.push(item);
    this.usesF64 ||= item.dtype === 'f64';
    return item;
  }

  /** Shared local memory, which is allocated ahead of every loop and branch. */
  allocate(dtype: Element, shape: readonly number[]): Emit {
    let memref: Untyped;
    this.#prologue.push((x) => (memref = x.alloc(dtype, shape)));
    return () => memref;
  }

  /** Keeps apart what `write` adds. The function returned traces it, and gives the value of its result. */
  region(write: () => Item): [result: Item, trace: Emit] {
    const [statements, items] = [this.#statements, this.items];
    const inner: Emit[] = (this.#statements = []);
    this.items = [...items];
    const result = write();
    [this.#statements, this.items] = [statements, items];
    return [
      result,
      (x, parameters) => {
        for (const statement of inner) statement(x, parameters);
        return result.value;
      },
    ];
  }

  trace(x: UntypedBuilder, parameters: Record<string, Untyped>): void {
    for (const statement of [...this.#prologue, ...this.#statements]) statement(x, parameters);
  }
}
