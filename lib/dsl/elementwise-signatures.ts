// The forms that the `arith` and `math` ops take in TypeScript. `E` is the element types that an op takes.
import type { ElementType, FloatType, IntegerType } from '../ir/elements';
import type { MapOptions, Numeric, Plain, Retyped, Scalar } from './values';

/** The operands' type, which is inferred as a plain number only where every one of them is one. */
export type OrElse<T, Fallback> = T extends Plain ? Fallback : T;
type Taken<T, E> = OrElse<T, Scalar<'index' extends E ? 'index' : 'f32'>>;

/** What an op makes of operands of type `T`. */
interface Results<T> {
  same: T;
  booleans: Retyped<T, 'i1'>;
  carried: [sum: T, overflow: Retyped<T, 'i1'>];
  halves: [low: T, high: T];
}
export type ResultForm = keyof Results<unknown>;

export type Unary<E extends ElementType, Form extends ResultForm = 'same'> = <T extends Numeric<E> | Plain>(
  operand: T | Plain,
  options?: MapOptions,
) => NoInfer<Results<Taken<T, E>>[Form]>;

export type Binary<E extends ElementType, Form extends ResultForm = 'same'> = <T extends Numeric<E> | Plain>(
  lhs: T | Plain,
  rhs: T | Plain,
  options?: MapOptions,
) => NoInfer<Results<Taken<T, E>>[Form]>;

export type Ternary<E extends ElementType> = <T extends Numeric<E> | Plain>(
  a: T | Plain,
  b: T | Plain,
  c: T | Plain,
  options?: MapOptions,
) => NoInfer<Taken<T, E>>;

export type Comparing<E extends ElementType, Predicate> = <T extends Numeric<E> | Plain>(
  predicate: Predicate,
  lhs: T | Plain,
  rhs: T | Plain,
  options?: MapOptions,
) => NoInfer<Retyped<Taken<T, E>, 'i1'>>;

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
export type Fixed = Exclude<IntegerType, 'index'>;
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

export type Cast<E extends ElementType, Name extends keyof Casts<unknown>> = <
  T extends Numeric<E>,
  To extends Casts<T['dtype']>[Name] & ElementType,
>(
  operand: T,
  dtype: To,
  options?: MapOptions,
) => NoInfer<Retyped<T, To>>;
