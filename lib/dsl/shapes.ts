// Arithmetic on shapes, in TypeScript's types. A size that is not a literal gives `number`.
import type { Pair, Shape } from '../ir/types';

// Sizes are counted in strings of strokes, which the compiler handles far faster than tuples of that length.
type Repeats<S extends string> = [
  '', S, `${S}${S}`, `${S}${S}${S}`, `${S}${S}${S}${S}`, `${S}${S}${S}${S}${S}`, `${S}${S}${S}${S}${S}${S}`,
  `${S}${S}${S}${S}${S}${S}${S}`, `${S}${S}${S}${S}${S}${S}${S}${S}`, `${S}${S}${S}${S}${S}${S}${S}${S}${S}`,
]; // prettier-ignore
type Tenfold<S extends string> = `${S}${Repeats<S>[9]}`;

/** `Unit`, as many times as the decimal `Digits` say. */
type Tally<
  Digits extends string,
  Unit extends string = '|',
  Sum extends string = '',
> = Digits extends `${infer Digit extends number}${infer Rest}`
  ? Tally<Rest, Unit, `${Tenfold<Sum>}${Repeats<Unit>[Digit]}`>
  : Sum;

/** One step of long division: the digits so far with one more, and the remainder. */
type NextDigit<
  Digits extends string,
  Rest,
  Divisor extends string,
  Count extends 0[] = [],
> = Rest extends `${Divisor}${infer Less}`
  ? NextDigit<Digits, Less, Divisor, [...Count, 0]>
  : [`${Digits}${Count['length']}`, Rest];

type LongDivision<Dividend, Divisor extends string> = Dividend extends `${Tenfold<Divisor>}${string}`
  ? LongDivision<Dividend, Tenfold<Divisor>> extends [infer Digits extends string, infer Rest]
    ? NextDigit<Digits, Rest, Divisor>
    : never
  : NextDigit<'', Dividend, Divisor>;

type Divide<Dividend, Divisor extends string> = Divisor extends ''
  ? never
  : LongDivision<Dividend, Divisor> extends [`${infer N extends number}`, '']
    ? N
    : never;

export type Product<A extends number, B extends number> = number extends A | B
  ? number
  : Divide<Tally<`${A}`, Tally<`${B}`>>, '|'>;

/** `never` if there is a remainder. */
export type Quotient<A extends number, B extends number> = number extends A | B
  ? number
  : Divide<Tally<`${A}`>, Tally<`${B}`>>;

/** What `T` must be for each of its sizes to be a multiple of that of `S`. */
export type MultipleOf<S extends Shape, T extends Shape> = {
  readonly [Axis in keyof S]: [Quotient<T[Axis & keyof T] & number, S[Axis]>] extends [never] ? never : number;
};

export type Blocked<S extends Pair, Blocks extends Pair> = readonly [
  Quotient<S[0], Blocks[0]>,
  Quotient<S[1], Blocks[1]>,
  Blocks[0],
  Blocks[1],
];

/** Axis n is axis `Permutation[n]` of `S`. */
export type Permuted<S extends readonly unknown[], Permutation extends Shape> = {
  readonly [Axis in keyof Permutation]: S[Permutation[Axis]];
};

export type WithoutAxes<S extends readonly unknown[], Axes extends Shape> = number extends S['length'] | Axes[number]
  ? readonly S[number][]
  : S extends readonly [...infer Outer, infer Last]
    ? readonly [...WithoutAxes<Outer, Axes>, ...(Outer['length'] extends Axes[number] ? [] : [Last])]
    : readonly [];

/** What is left of `S` after as many leading axes as `Leading` has. */
export type InnerAxes<S extends Shape, Leading extends readonly unknown[]> = number extends
  S['length'] | Leading['length']
  ? Shape
  : [S, Leading] extends [readonly [number, ...infer Inner extends Shape], readonly [unknown, ...infer Rest]]
    ? InnerAxes<Inner, Rest>
    : Readonly<S>;

/** The shape of nested arrays. */
export type NestedShape<Items> =
  Items extends ArrayLike<infer Item>
    ? readonly [Items['length'], ...NestedShape<Items extends readonly [infer First, ...unknown[]] ? First : Item>]
    : readonly [];
