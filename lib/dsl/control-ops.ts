import type { Builder } from '../ir/builder';
import { at, invalidArgument } from '../ir/error';
import { type Block, typesOf, type Value } from '../ir/nodes';
import { INDEX, type Type } from '../ir/types';
import { type Trace, traced } from './trace';
import type { Index, Scalar, Tile, Vector } from './values';

/** What a loop can carry and a branch can give. */
type Carriable = Index | Scalar | Vector | Tile;
/** The same values as the kernel sees them. */
type Inside<Values> = {
  -readonly [N in keyof Values]: Values[N] extends number | bigint ? Scalar<'index'> : Values[N];
};
/** What may stand for them. */
type Like<Values> = { readonly [N in keyof Values]: Values[N] extends Index ? Index : Values[N] };

export interface ControlOps {
  /**
   * A loop from `lower`, by a positive `step`, while below `upper`. With initial values, the body receives them and
   * returns their next values, and the loop gives the last.
   */
  readonly for: {
    (lower: Index, upper: Index, step: Index, body: (counter: Scalar<'index'>) => void): void;
    <const Values extends readonly Carriable[]>(
      lower: Index,
      upper: Index,
      step: Index,
      initial: Values,
      body: (counter: Scalar<'index'>, carried: Inside<Values>) => NoInfer<Like<Values>>,
    ): Inside<Values>;
  };

  /** Runs one of two branches. If they return arrays of values, it gives those of the one that ran. */
  readonly if: {
    <const Values extends readonly Carriable[]>(
      condition: Scalar<'i1'>,
      then: () => Values,
      otherwise: () => NoInfer<Like<Values>>,
    ): Inside<Values>;
    (condition: Scalar<'i1'>, then: () => void, otherwise?: () => void): void;
  };
}

export function checkCallback(name: string, given: unknown): (...values: unknown[]) => unknown {
  if (typeof given !== 'function') throw invalidArgument(name, 'a function', given);
  return (...values) => {
    const returned: unknown = Reflect.apply(given, undefined, values);
    if (typeof (returned as Partial<Promise<unknown>> | undefined)?.then !== 'function') return returned;
    // The rest of it will fail, and this error says why.
    Promise.resolve(returned).catch(() => undefined);
    throw invalidArgument(name, 'synchronous, since it is traced once', given);
  };
}

export function controlOps(trace: Trace): ControlOps {
  const region = (
    builder: Builder,
    name: string,
    types: readonly Type[],
    run: (values: readonly Value[]) => unknown,
    yields: boolean,
  ): Block =>
    builder.block(types, (values) => {
      const { location } = builder;
      const returned = run(values);
      builder.location = location;
      return yields || Array.isArray(returned) ? trace.operands(`what ${name} returns`, returned) : [];
    });

  return {
    for(lower: Index, upper: Index, step: Index, ...rest: unknown[]) {
      const builder = trace.here();
      const body = checkCallback("the loop's body", rest.at(-1));
      const operands = {
        lower: trace.operand('the lower bound', lower),
        upper: trace.operand('the upper bound', upper),
        step: trace.operand('the step', step),
        initial: rest.length > 1 ? trace.operands('the initial values', rest[0]) : [],
      };
      const run = (values: readonly Value[]): unknown => body(traced(at(values, 0)), values.slice(1).map(traced));
      const block = region(
        builder,
        "the loop's body",
        [INDEX, ...typesOf(operands.initial)],
        run,
        operands.initial.length > 0,
      );
      return builder.add('scf.for', operands, { regions: [block] }).map(traced) as never;
    },

    if(condition: Scalar<'i1'>, then: unknown, otherwise: unknown = () => undefined) {
      const builder = trace.here();
      const operands = { condition: trace.operand('the condition', condition) };
      const regions = [then, otherwise].map((branch) =>
        region(builder, 'a branch', [], () => checkCallback('a branch', branch)(), false),
      );
      return builder.add('scf.if', operands, { regions }).map(traced) as never;
    },
  };
}
