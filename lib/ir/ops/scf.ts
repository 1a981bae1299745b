import { CARRIABLE, CONDITION, INDEX_SCALAR, satisfies } from '../constraints';
import { at } from '../error';
import { formatTypes } from '../format';
import { typesOf, type Value } from '../nodes';
import { type Complaint, defineOp, many, one } from '../op-definition';
import { INDEX, type Type } from '../types';

function checkTypes(role: string, values: readonly Value[], expected: readonly Type[]): Complaint {
  const [given, wanted] = [formatTypes(typesOf(values)), formatTypes(expected)];
  return given === wanted ? undefined : `${role} must be ${wanted}, but it is ${given}`;
}

export const SCF_OPS = {
  'scf.for': defineOp({
    opcode: 32,
    summary: 'Runs its body from `lower`, by a positive `step`, while below `upper`, carrying values along.',
    operands: { lower: one(INDEX_SCALAR), upper: one(INDEX_SCALAR), step: one(INDEX_SCALAR), initial: many(CARRIABLE) },
    attributes: {},
    regions: 1,
    results: ({ operands }) => typesOf(operands.initial),
    verify({ operands, regions }) {
      const carried = typesOf(operands.initial);
      const body = at(regions, 0);
      return (
        checkTypes('what the body takes', body.arguments, [INDEX, ...carried]) ??
        checkTypes('what the body passes to the next iteration', body.yields, carried)
      );
    },
    ties({ operands, regions, results }) {
      const body = at(regions, 0);
      return results.map((result, n) => [operands.initial[n], body.arguments[n + 1], body.yields[n], result]);
    },
  }),

  'scf.if': defineOp({
    opcode: 33,
    summary: 'Runs one of two regions, and gives what that region yields.',
    operands: { condition: one(CONDITION) },
    attributes: {},
    regions: 2,
    results: ({ regions }) => typesOf(at(regions, 0).yields),
    verify({ regions }) {
      const yielded = typesOf(at(regions, 0).yields);
      if (regions.some((region) => region.arguments.length > 0)) return 'its regions take no arguments';
      if (!yielded.every((type) => satisfies(type, CARRIABLE))) {
        return `each result must be ${CARRIABLE.description}, but they are ${formatTypes(yielded)}`;
      }
      return checkTypes('what the else branch gives', at(regions, 1).yields, yielded);
    },
    ties: ({ regions, results }) => results.map((result, n) => [...regions.map((region) => region.yields[n]), result]),
  }),
};
