// The `arith` and `math` ops. Both their types and their code derive from the op table.
import { satisfies } from '../ir/constraints';
import type { ElementType, FloatType, IntegerType } from '../ir/elements';
import { at, present } from '../ir/error';
import { definitionOf, type OpName } from '../ir/ops';
import { INDEX, isNumeric, type NumericType, scalarType, type Type, withElement } from '../ir/types';
import { checkDtype } from './checks';
import type { DerivedOps } from './derived-ops';
import type { OrElse } from './elementwise-signatures';
import { builderName, DERIVED_OP_NAMES } from './names';
import { typeAmong } from './op-call';
import type { Trace } from './trace';
import type { MapOptions, Numeric, Plain, Retyped, Scalar, Vector } from './values';

type Name = Extract<OpName, `${'arith' | 'math'}.${string}`>;

export interface ElementwiseOps extends DerivedOps {
  readonly select: {
    /** Chooses one of two values whole. */
    <T extends Numeric | Plain>(
      condition: Scalar<'i1'> | boolean,
      whenTrue: T | Plain,
      whenFalse: T | Plain,
      options?: MapOptions,
    ): NoInfer<OrElse<T, Scalar<'index'>>>;
    /** Chooses element by element. */
    <C extends Vector<'i1'>, T extends Vector<ElementType, C['shape']> | Plain>(
      condition: C,
      whenTrue: T | Plain,
      whenFalse: T | Plain,
      options?: MapOptions,
    ): NoInfer<OrElse<T, Vector<'index', C['shape']>>>;
  };
  /** A float to a signed integer power. */
  readonly fpowi: <T extends Numeric<FloatType>>(
    base: T,
    power: NoInfer<Retyped<T, IntegerType>> | number | bigint,
    options?: MapOptions,
  ) => T;
}

/** `element`, in the shape of `model` if that is a vector. */
const shapedAs = (model: Type | undefined, element: ElementType): NumericType =>
  isNumeric(model) ? withElement(model, element) : scalarType(element);

/** Its arguments are any predicate, the operands, the dtype if it is a cast, and the options. */
function derivedOp(name: Name): (trace: Trace, ...args: unknown[]) => unknown {
  const { operands, attributes, results } = definitionOf(name);
  const names = Object.keys(operands) as 'operand'[];
  const isCast = typeof results !== 'function';
  const fallback = satisfies(INDEX, present(operands[at(names, 0)]).constraint) ? INDEX : scalarType('f32');

  return (trace, ...args) => {
    const stated = 'predicate' in attributes ? { predicate: args.shift() } : {};
    const given = args.splice(0, names.length);
    const dtype = isCast ? args.shift() : undefined;
    const op = trace.begin(name, args[0]);
    const like = typeAmong(given) ?? fallback;
    for (const [position, operand] of names.entries()) op.operand(operand, given[position], like);
    const values = op.finishAll({ attributes: stated, type: isCast ? shapedAs(like, checkDtype(dtype)) : undefined });
    return values.length === 1 ? values[0] : values;
  };
}

const DERIVED_OPS = DERIVED_OP_NAMES.map((name) => [builderName(name), derivedOp(name as Name)] as const);

export function elementwiseOps(trace: Trace): ElementwiseOps {
  const derived = Object.create(null) as Record<string, unknown>;
  for (const [name, make] of DERIVED_OPS) derived[name] = make.bind(undefined, trace);

  return Object.assign<DerivedOps, Omit<ElementwiseOps, keyof DerivedOps>>(derived as unknown as DerivedOps, {
    // The operands of these two differ in type, so a plain number cannot just take its neighbour's.
    select(condition: unknown, whenTrue: unknown, whenFalse: unknown, options?: unknown) {
      const op = trace.begin('arith.select', options);
      const conditions = op.operand('condition', condition);
      const like = typeAmong([whenTrue, whenFalse]) ?? withElement(conditions, 'index');
      op.operand('whenTrue', whenTrue, like);
      op.operand('whenFalse', whenFalse, like);
      return op.finish();
    },

    fpowi(base, power, options) {
      const op = trace.begin('math.fpowi', options);
      const bases = op.operand('lhs', base, shapedAs(typeAmong([power]), 'f32'));
      op.operand('rhs', power, withElement(bases, 'i32'));
      return op.finish();
    },
  });
}
