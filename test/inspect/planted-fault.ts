// Faults in the code that GPUs and simulators get, and that the CPU does not.
import type { Builder } from '../../lib/ir/builder';
import type { Op, Value } from '../../lib/ir/nodes';
import { type Pass, PASSES } from '../../lib/passes/pipeline';
import { Rewriter } from '../../lib/passes/rewriter';
import { Recent } from '../../lib/runtime/recent';

/** Makes the ops that stand for `op`, or nothing to leave it. `copy` makes it with other operands. */
export type Fault = (
  op: Op,
  builder: Builder,
  copy: (change?: (now: Value, operand: unknown) => Value) => readonly Value[],
) => readonly Value[] | undefined;

class Planter extends Rewriter {
  constructor(private readonly fault: Fault) {
    super();
  }

  protected rewrite(op: Op): readonly Value[] {
    const copy: Parameters<Fault>[2] = (change = (now) => now) =>
      this.copy(op, { use: (value, _, operand) => change(this.now(value), operand) });
    return this.fault(op, this.builder, copy) ?? this.copy(op);
  }
}

/** Gives the enclosing block's tests a way to add a faulty pass at the end of the GPU's pipeline. */
export function usePlantedFaults(): (fault: Fault) => void {
  const passes = PASSES as Pass[];
  const { length } = passes;
  // Equal kernels share their code, and would share a fault too.
  beforeAll(() => void jest.spyOn(Recent.prototype, 'get').mockImplementation((_, make) => make()));
  afterEach(() => void (passes.length = length));
  return (fault) => passes.push({ name: 'fault', stage: 'blocked', run: (func) => new Planter(fault).run(func) });
}
