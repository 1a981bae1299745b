// The `arith` and `math` ops. Both their types and their code derive from the op table.
import { type Constraint, satisfies } from '../ir/constraints';
import type { ElementType, FloatType, IntegerType } from '../ir/elements';
import { at, present } from '../ir/error';
import { definitionOf, OP_NAMES, type OpName, type OpTable } from '../ir/ops';
import { INDEX, isNumeric, type NumericType, scalarType, type Type, withElement } from '../ir/types';
import { checkDtype } from './checks';
import { builderName, type CamelCase } from './names';
import { typeAmong } from './op-call';
import type { Trace } from './trace';
import type { MapOptions, Numeric, Plain, Retyped, Scalar, Vector } from './values';

type Name = Exclude<Extract<OpName, `${'arith' | 'math'}.${string}`>, 'arith.constant' | 'arith.select' | 'math.fpowi'>;
type Operands<N extends Name> = OpTable[N]['operands'];

/** The element types that an op takes. */
type Takes<N extends Name> = Operands<N>[keyof Operands<N>] extends { constraint: Constraint<Type['kind'], infer E> }
  ? E
  : never;

/** The operands' type, which is inferred as a plain number only where every one of them is one. */
type OrElse<T, Fallback> = T extends Plain ? Fallback : T;
type Default<N extends Name> = Scalar<'index' extends Takes<N> ? 'index' : 'f32'>;

type Gives<N extends Name, T> = NoInfer<
  N extends `math.is${string}` | `arith.cmp${string}`
    ? Retyped<T, 'i1'>
    : N extends 'arith.addui_extended'
      ? [sum: T, overflow: Retyped<T, 'i1'>]
      : N extends `${string}_extended`
        ? [low: T, high: T]
        : T
>;

/** The types that are wider than each. */
interface Widths {
  i1: 'i8' | 'u8' | Widths['i8'];
  i8: 'i16' | Widths['i16'];
  u8: Widths['i8'];
  i16: 'i32' | Widths['i32'];
  i32: 'i64';
  f16: 'tf32' | Widths['tf32'];
  bf16: Widths['f16'];
  tf32: 'f32' | Widths['f32'];
  f32: 'f64';
}
type Wider<E> = Widths[E & keyof Widths];
type Narrower<E> = { [Other in keyof Widths]: [E & Widths[Other]] extends [never] ? never : Other }[keyof Widths];
type Fixed = Exclude<IntegerType, 'index'>;
type AcrossIndex<E> = E extends 'index' ? Fixed : 'index';
type SameWidth<
  E,
  Group = ['i1'] | ['i8' | 'u8'] | ['i16' | 'f16' | 'bf16'] | ['i32' | 'f32'] | ['i64' | 'f64'],
> = Group extends [infer Members] ? (E extends Members ? Members : never) : never;

/** What each cast can turn an `E` into. */
interface Casts<E> {
  'arith.extsi': Wider<E>;
  'arith.extui': Wider<E>;
  'arith.extf': Wider<E>;
  'arith.trunci': Narrower<E>;
  'arith.truncf': Narrower<E>;
  'arith.sitofp': FloatType;
  'arith.uitofp': FloatType;
  'arith.fptosi': Fixed;
  'arith.fptoui': Fixed;
  'arith.index_cast': AcrossIndex<E>;
  'arith.index_castui': AcrossIndex<E>;
  'arith.bitcast': SameWidth<E>;
}

type Signature<N extends Name, V extends Numeric = Numeric<Takes<N>>> = N extends keyof Casts<unknown>
  ? <T extends V, To extends Casts<T['dtype']>[N] & ElementType>(
      operand: T,
      dtype: To,
      options?: MapOptions,
    ) => NoInfer<Retyped<T, To>>
  : OpTable[N]['attributes'] extends { predicate: { choices: readonly (infer Predicate)[] } }
    ? <T extends V | Plain>(
        predicate: Predicate,
        lhs: T | Plain,
        rhs: T | Plain,
        options?: MapOptions,
      ) => Gives<N, OrElse<T, Default<N>>>
    : 'operand' extends keyof Operands<N>
      ? <T extends V | Plain>(operand: T | Plain, options?: MapOptions) => Gives<N, OrElse<T, Default<N>>>
      : 'lhs' extends keyof Operands<N>
        ? <T extends V | Plain>(lhs: T | Plain, rhs: T | Plain, options?: MapOptions) => Gives<N, OrElse<T, Default<N>>>
        : <T extends V | Plain>(
            a: T | Plain,
            b: T | Plain,
            c: T | Plain,
            options?: MapOptions,
          ) => Gives<N, OrElse<T, Default<N>>>;

type DerivedOps = {
  readonly [N in Name as N extends `${string}.${infer Short}` ? CamelCase<Short> : never]: Signature<N>;
};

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

const DERIVED_OPS = OP_NAMES.filter((name): name is Name => definitionOf(name).isElementwise === true).map(
  (name) => [builderName(name), derivedOp(name)] as const,
);

export function elementwiseOps(trace: Trace): ElementwiseOps {
  const derived = Object.create(null) as Record<string, unknown>;
  for (const [name, make] of DERIVED_OPS) derived[name] = make.bind(undefined, trace);

  return Object.assign<DerivedOps, Omit<ElementwiseOps, keyof DerivedOps>>(derived as DerivedOps, {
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
