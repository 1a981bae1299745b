// Loops and branches, whose regions are callbacks.
import type { IntegerType } from '../ir/elements';
import { type Block, typesOf, type Value } from '../ir/nodes';
import type { OpName } from '../ir/ops';
import { INDEX, type Type } from '../ir/types';
import { checkCallback } from './checks';
import { type OpCall, typeAmong } from './op-call';
import type { Trace } from './trace';
import { type AnyTile, type MemRef, type NBarrier, type Numeric, type Plain, type Scalar, traced } from './values';

/** What a loop can carry and a branch can give. */
type Carriable = Plain | Numeric | AnyTile | MemRef | NBarrier;
type AsValue<T> = T extends boolean ? Scalar<'i1'> : T extends Plain ? Scalar<'index'> : T;
/** The same values as the kernel sees them. */
type Inside<Values> = { -readonly [N in keyof Values]: AsValue<Values[N]> };
/** What may stand for them. */
type Like<Values> = NoInfer<{
  readonly [N in keyof Values]: AsValue<Values[N]> | (Values[N] extends Plain | Numeric ? Plain : never);
}>;
type Bound<Counter> = Counter | number | bigint;
type Condition = Scalar<'i1'> | boolean;
type Passed<Values, Test> = NoInfer<Inside<Test extends readonly [unknown, ...infer Rest] ? Rest : Values>>;

export interface ControlOps {
  readonly for: {
    /** A loop from `lower`, by a positive `step`, while below `upper`. */
    <Counter extends Scalar<IntegerType> | Plain>(
      lower: Bound<Counter>,
      upper: Bound<Counter>,
      step: Bound<Counter>,
      body: (counter: NoInfer<AsValue<Counter>>) => void,
    ): void;
    /** The body receives the carried values and returns their next values, and the loop gives the last. */
    <const Values extends readonly Carriable[], Counter extends Scalar<IntegerType> | Plain>(
      lower: Bound<Counter>,
      upper: Bound<Counter>,
      step: Bound<Counter>,
      initial: Values,
      body: (counter: NoInfer<AsValue<Counter>>, carried: Inside<Values>) => Like<Values>,
    ): Inside<Values>;
  };

  readonly if: {
    /** Runs one of two branches, and gives the values that it returns. */
    <const Values extends readonly Carriable[]>(
      condition: Condition,
      then: () => Values,
      otherwise: () => Like<Values>,
    ): Inside<Values>;
    /** Runs one of two branches, neither of which returns an array. */
    (condition: Condition, then: () => NoValues, otherwise?: () => NoValues): void;
  };

  /**
   * While `test` holds of the carried values, `body` gives their next values, and the loop gives the last. `test` may
   * return an array of the condition and values of its own, which the body then receives and the loop gives.
   */
  readonly while: <
    const Values extends readonly Carriable[],
    const Test extends Condition | readonly [Condition, ...Carriable[]],
  >(
    initial: Values,
    test: (carried: Inside<Values>) => Test,
    body: (passed: Passed<Values, Test>) => Like<Values>,
  ) => Passed<Values, Test>;
}

/** A callback whose return type is `void` might return anything, such as the wrong values for the other overload. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type
type NoValues = void | Carriable;

/** A region that runs `callback`, whose outcome `collect` turns into the values to yield. */
function region<Name extends OpName>(
  op: OpCall<Name>,
  types: readonly Type[],
  callback: (values: never[]) => unknown,
  collect: (returned: unknown, values: readonly Value[]) => readonly Value[],
): Block {
  const { builder } = op;
  const { location } = builder;
  return builder.block(types, (values) => {
    const returned = callback(values.map(traced));
    builder.location = location;
    return collect(returned, values);
  });
}

/** Collects an array of values like these. Where none are due, a callback may return anything that is no array. */
const yieldsLike =
  <Name extends OpName>(op: OpCall<Name>, role: string, types: readonly Type[]) =>
  (returned: unknown): Value[] =>
    types.length > 0 || Array.isArray(returned) ? op.values(`what ${role} returns`, returned, types) : [];

const BODY = "the loop's body";

export function controlOps(trace: Trace): ControlOps {
  return {
    for(lower: unknown, upper: unknown, step: unknown, ...rest: unknown[]) {
      const op = trace.begin('scf.for');
      const body = checkCallback(BODY, rest.at(-1));
      const counter = typeAmong([lower, upper, step]) ?? INDEX;
      op.operand('lower', lower, counter);
      op.operand('upper', upper, counter);
      op.operand('step', step, counter);
      const carried = typesOf(op.list('initial', rest.length > 1 ? rest[0] : []));
      const run = ([index, ...values]: never[]): unknown => body(index, values);
      return op.finishAll({
        regions: [region(op, [counter, ...carried], run, yieldsLike(op, BODY, carried))],
      }) as never;
    },

    if(condition: unknown, then: unknown, otherwise: unknown = () => []) {
      const op = trace.begin('scf.if');
      op.operand('condition', condition);
      const branch = (callback: unknown, types: readonly Type[]): Block =>
        region(op, [], () => checkCallback('a branch', callback)(), yieldsLike(op, 'a branch', types));
      const first = branch(then, []);
      return op.finishAll({ regions: [first, branch(otherwise, typesOf(first.yields))] }) as never;
    },

    while(initial: unknown, test: unknown, body: unknown) {
      const op = trace.begin('scf.while');
      const carried = typesOf(op.list('initial', initial));
      const before = region(op, carried, checkCallback("the loop's test", test), (returned, values) => {
        const role = "what the loop's test returns";
        return Array.isArray(returned) ? op.values(role, returned) : [op.value(role, returned), ...values];
      });
      const after = region(
        op,
        typesOf(before.yields.slice(1)),
        checkCallback(BODY, body),
        yieldsLike(op, BODY, carried),
      );
      return op.finishAll({ regions: [before, after] }) as never;
    },
  };
}
