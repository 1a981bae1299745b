// A vector of the wrong size would overrun its slot and stay inside the frame, where no sanitizer sees it. So the native
// validator is also held against the verifier.
import { XeTileError } from '../../lib';
import { formatType } from '../../lib/ir/format';
import { type Func, type Op, operandGroup, type Value } from '../../lib/ir/nodes';
import type { Type } from '../../lib/ir/types';
import { verifyOp } from '../../lib/ir/verify-op';
import { encode } from '../../lib/oplist/encode';
import { native } from '../../lib/runtime/addon';
import { SPECIMENS } from './specimens';

function accepts(check: () => unknown): boolean {
  try {
    check();
    return true;
  } catch (error) {
    if (error instanceof XeTileError && ['INVALID_PROGRAM', 'INVALID_OP_LIST'].includes(error.code)) return false;
    throw error;
  }
}

/** The op with one operand replaced by another value, or with one result of another type. */
function* variantsOf(op: Op, others: readonly Value[]): Generator<[change: string, variant: Op]> {
  for (const other of others) {
    const type = formatType(other.type);
    for (const [role, group] of Object.entries(op.operands)) {
      const values = operandGroup(op, role);
      if (values.length === 0 || values[0]?.type.kind === 'memref') continue;
      const replaced = Array.isArray(group) ? values.with(0, other) : other;
      yield [`${role}: ${type}`, { ...op, operands: { ...op.operands, [role]: replaced } } as Op];
    }
    if (op.results.length === 0 || op.results[0]?.type.kind === 'memref') continue;
    yield [`result: ${type}`, { ...op, results: op.results.with(0, { type: other.type }) }];
  }
}

const isPlain = ({ kind }: Type): boolean => kind === 'scalar' || kind === 'vector';

test.each(SPECIMENS)('the addon and the verifier agree on the types in the $name kernel', ({ kernel: { func } }) => {
  const seen = new Map(func.body.arguments.map((value) => [formatType(value.type), value]));
  const disagreements: string[] = [];
  for (const [position, op] of func.body.ops.entries()) {
    const others = [...seen.values()].filter(({ type }) => isPlain(type));
    for (const [change, variant] of variantsOf(op, others)) {
      const changed: Func = { ...func, body: { ...func.body, ops: [...func.body.ops.slice(0, position), variant] } };
      const isValid = accepts(() => verifyOp(variant, true));
      if (accepts(() => native((addon) => addon.decode(encode(changed)))) === isValid) continue;
      disagreements.push(`${op.name} with ${change} is ${isValid ? 'valid' : 'invalid'}`);
    }
    for (const result of op.results) seen.set(formatType(result.type), result);
  }
  expect(disagreements).toEqual([]);
});
