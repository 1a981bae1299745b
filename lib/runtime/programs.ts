// Lowers kernels, and remembers the results.
import { allOps, type Func, type Op } from '../ir/nodes';
import { mappedSubgroups } from '../ir/wg-maps';
import { encode } from '../oplist/encode';
import { lowerForCpu, lowerForGpu } from '../passes/pipeline';
import type { Target } from '../target/targets';
import { type KernelHandle, type LocateOp, native } from './addon';
import { Recent } from './recent';

/** A kernel as the addon holds it, for the CPU or for one target record. */
export interface Program {
  readonly handle: KernelHandle;
  readonly locate: LocateOp;
  /** The op that has this place in its op list. */
  readonly opAt: (ordinal: number) => Op | undefined;
  /** Its values are the workgroup's, so one run does the work of all subgroups. */
  readonly runsWhole: boolean;
}

type Decoded = Omit<Program, 'locate' | 'opAt'>;

/** By record and op list, so that a kernel that is built or parsed again finds its program, and with that its modules. */
const shared = new Recent<string, Decoded>(256);

/** Two records of one family may differ, so a name will not do. */
export const keyOf = (record: Target | undefined): string => (record ? JSON.stringify(record) : 'cpu');

const CPU = {};

/** What one kernel has been lowered to. */
export class Programs {
  readonly #known = new WeakMap<object, Program>();
  #unshared: Program | undefined;

  constructor(readonly func: Func) {}

  /** Without a record, for the CPU. */
  for(record: Target | undefined): Program {
    const known = this.#known.get(record ?? CPU);
    if (known) return known;
    const key = keyOf(record) + Buffer.from(encode(this.func)).toString('latin1');
    return this.#adopt(record, (make) => shared.get(key, make));
  }

  /** From now on, the CPU's program is this kernel's alone. */
  unsharedForCpu(): Program {
    return (this.#unshared ??= this.#adopt(undefined, (make) => make()));
  }

  #adopt(record: Target | undefined, obtain: (make: () => Decoded) => Decoded): Program {
    const lower = (): Func => (record ? lowerForGpu(this.func, record) : lowerForCpu(this.func));
    // Equal kernels share a program but not their source lines, so these are found only when a message needs them.
    let ops: readonly Op[] | undefined;
    const opAt = (ordinal: number): Op | undefined => (ops ??= allOps(lower().body))[ordinal];
    const locate: LocateOp = (ordinal) => opAt(ordinal)?.location;
    const decoded = obtain(() => {
      const func = lower();
      const handle = native((addon) => addon.decode(encode(func), record), locate);
      return { handle, runsWhole: !record && mappedSubgroups(func) !== undefined };
    });
    const program = { ...decoded, locate, opAt };
    this.#known.set(record ?? CPU, program);
    return program;
  }
}
