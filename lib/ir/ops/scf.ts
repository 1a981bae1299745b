import { ANY_TYPE, CONDITION, INTEGER_SCALAR } from '../constraints';
import { at } from '../error';
import { typesOf } from '../nodes';
import { defineOp, many, one } from '../op-definition';
import { scalarType } from '../types';
import { checkAre } from './rules';

export const SCF_OPS = {
  'scf.for': defineOp({
    opcode: 32,
    summary: 'Runs its body from `lower`, by a positive `step`, while below `upper` (signed), carrying values along.',
    operands: {
      lower: one(INTEGER_SCALAR),
      upper: one(INTEGER_SCALAR),
      step: one(INTEGER_SCALAR),
      initial: many(ANY_TYPE),
    },
    attributes: {},
    regions: 1,
    results: ({ operands }) => typesOf(operands.initial),
    verify({ operands: { lower, upper, step, initial }, regions }) {
      const body = at(regions, 0);
      return (
        checkAre('the type of the bounds and the step', [lower, upper, step], [lower.type, lower.type, lower.type]) ??
        checkAre('what the body takes', body.arguments, typesOf([lower, ...initial])) ??
        checkAre('what the body passes to the next iteration', body.yields, typesOf(initial))
      );
    },
    ties({ operands, regions, results }) {
      const body = at(regions, 0);
      return results.map((result, n) => [body.arguments[n + 1], result, operands.initial[n], body.yields[n]]);
    },
  }),

  'scf.if': defineOp({
    opcode: 33,
    summary: 'Runs one of two regions, and gives what that region yields.',
    operands: { condition: one(CONDITION) },
    attributes: {},
    regions: 2,
    results: ({ regions }) => typesOf(at(regions, 0).yields),
    verify: ({ regions }) =>
      checkAre(
        'what its regions take',
        regions.flatMap((region) => region.arguments),
        [],
      ) ?? checkAre('what the else branch gives', at(regions, 1).yields, typesOf(at(regions, 0).yields)),
    ties: ({ regions, results }) => results.map((result, n) => [result, ...regions.map((region) => region.yields[n])]),
  }),

  'scf.while': defineOp({
    opcode: 34,
    summary:
      'Its first region gives a condition and values. While that holds the second region takes them; then they are the results.',
    operands: { initial: many(ANY_TYPE) },
    attributes: {},
    regions: 2,
    results: ({ regions }) => typesOf(at(regions, 0).yields.slice(1)),
    verify({ operands: { initial }, regions }) {
      const [before, after] = [at(regions, 0), at(regions, 1)];
      return (
        checkAre('what the first region takes', before.arguments, typesOf(initial)) ??
        checkAre('what the first region gives', before.yields, [scalarType('i1'), ...typesOf(after.arguments)]) ??
        checkAre('what the second region passes back', after.yields, typesOf(initial))
      );
    },
    ties({ operands, regions, results }) {
      const [before, after] = [at(regions, 0), at(regions, 1)];
      return [
        ...operands.initial.map((initial, n) => [before.arguments[n], initial, after.yields[n]]),
        ...results.map((result, n) => [result, after.arguments[n], before.yields[n + 1]]),
      ];
    },
  }),
};
