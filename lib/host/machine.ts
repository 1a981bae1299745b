// The state of one run of a program.
import type { Literal } from '../ir/elements';
import { at, present } from '../ir/error';
import type { Global, Program } from '../ir/nodes';
import type { Shape } from '../ir/types';
import { writeElements } from './elements';
import { type Allocation, Heap } from './heap';
import type { Launcher } from './launch';
import { allocateMemref, type Memref } from './memref';
import type { Write } from './printing';

/** A value as JavaScript sees it. A vector has one number for each element, or one for all. */
export type HostValue = Literal | Memref | readonly Literal[];

export class Machine {
  readonly heap = new Heap();
  /** How many comparisons have printed FALSE. */
  failedChecks = 0;
  readonly #declared: ReadonlyMap<string, Global>;
  readonly #globals = new Map<string, Memref>();
  /** The allocas of each running function that can make any. */
  readonly #frames: Allocation[][] = [];
  #randomState = 0;

  constructor(
    program: Program,
    readonly launcher: Launcher,
    readonly write: Write,
  ) {
    this.#declared = new Map(program.globals.map((global) => [global.name, global]));
  }

  /** Its memory is made at first use. */
  global(name: string): Memref {
    let memref = this.#globals.get(name);
    if (!memref) {
      const { type, values, isConstant } = present(this.#declared.get(name), 'a global');
      memref = allocateMemref(this.heap, type.element, type.shape as Shape, 'global');
      if (values.length > 0) writeElements(this.heap, memref, (position) => values[position] ?? at(values, 0));
      if (isConstant) this.heap.protect(memref.allocation);
      this.#globals.set(name, memref);
    }
    return memref;
  }

  enterFrame(): void {
    this.#frames.push([]);
  }

  addToFrame(memref: Memref): Memref {
    at(this.#frames, -1).push(memref.allocation);
    return memref;
  }

  leaveFrame(): void {
    for (const allocation of present(this.#frames.pop(), 'a frame')) this.heap.free(allocation);
  }

  /** Uniform in [0, 1), and the same sequence in every run: a counter through MurmurHash3's finaliser. */
  random(): number {
    let bits = (this.#randomState = (this.#randomState + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 8) / 2 ** 24;
  }
}
