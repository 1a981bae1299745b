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

const decodes = (func: Func): boolean => accepts(() => native((addon) => addon.decode(encode(func))));

const endingWith = (func: Func, position: number, last: Op): Func => ({
  ...func,
  body: { ...func.body, ops: [...func.body.ops.slice(0, position), last] },
});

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
      const isValid = accepts(() => verifyOp(variant, true));
      if (decodes(endingWith(func, position, variant)) === isValid) continue;
      disagreements.push(`${op.name} with ${change} is ${isValid ? 'valid' : 'invalid'}`);
    }
    for (const result of op.results) seen.set(formatType(result.type), result);
  }
  expect(disagreements).toEqual([]);
});

const inOtherMemory = ({ type }: Value): Value | undefined =>
  type.kind === 'memref' || type.kind === 'tile' ? { type: { ...type, inSlm: !type.inSlm } } : undefined;

test.each(SPECIMENS)('no view or tile of the $name kernel may claim the other memory', ({ kernel: { func } }) => {
  const verdicts = func.body.ops.flatMap((op, position) => {
    const moved = op.results[0] && inOtherMemory(op.results[0]);
    return moved ? [decodes(endingWith(func, position, { ...op, results: op.results.with(0, moved) }))] : [];
  });
  expect(new Set(verdicts)).toEqual(new Set([false]));
});

test('no parameter is in shared local memory', () => {
  const { func } = SPECIMENS[0]!.kernel;
  const taking = (first: Value) => ({
    ...func,
    body: { arguments: func.body.arguments.with(0, first), ops: [], yields: [] },
  });
  const matrix = func.body.arguments[0]!;
  expect([matrix, inOtherMemory(matrix)!].map(taking).map(decodes)).toEqual([true, false]);
});

test('the locality of a prefetch is from 0 to 3', () => {
  const { func } = SPECIMENS[0]!.kernel;
  const position = func.body.ops.findIndex(({ name }) => name === 'xetile.prefetch_tile');
  const takes = (locality: number) =>
    decodes(endingWith(func, position, { ...func.body.ops[position], attributes: { locality } } as Op));
  expect([-1, 0, 3, 4].map(takes)).toEqual([false, true, true, false]);
});
