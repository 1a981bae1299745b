// The vocabulary of the op table.
import type { Constraint } from './constraints';
import type { ElementType, Literal } from './elements';
import type { Location } from './location';
import type { Block, ForeignAttributes, Value } from './nodes';
import type { Extent, Type, WgMap } from './types';

type Arity = 'one' | 'optional' | 'many';

export interface OperandSpec<
  A extends Arity = Arity,
  Kind extends Type['kind'] = Type['kind'],
  Element extends ElementType = ElementType,
> {
  readonly arity: A;
  readonly constraint: Constraint<Kind, Element>;
}

const withArity =
  <A extends Arity>(arity: A) =>
  <Kind extends Type['kind'], Element extends ElementType>(
    constraint: Constraint<Kind, Element>,
  ): OperandSpec<A, Kind, Element> => ({ arity, constraint });

export const one = withArity('one');
export const optional = withArity('optional');
export const many = withArity('many');

export interface AttributeValues {
  integers: readonly number[];
  literals: readonly Literal[];
  choice: string;
  wgMap: WgMap;
  integer: number;
  /** Each `'?'` stands for the next value of the operand that goes with the attribute. */
  extents: readonly Extent[];
  text: string;
}

export interface AttributeSpec {
  readonly kind: keyof AttributeValues;
  readonly required: boolean;
  /** For a choice. An op list holds the position, so new choices go last. */
  readonly choices?: readonly string[];
  /** For a wg_map: the operand that it describes. Without one it describes the result. */
  readonly operand?: string;
  /** Other names that MLIR text may use. */
  readonly aliases?: readonly string[];
}

export const INTEGERS = { kind: 'integers', required: true } as const;
export const LITERALS = { kind: 'literals', required: true } as const;
export const INTEGER = { kind: 'integer', required: true } as const;
export const EXTENTS = { kind: 'extents', required: true } as const;
export const TEXT = { kind: 'text', required: true } as const;
export const WG_MAP = { kind: 'wgMap', required: false } as const;

export type Choice<Choices extends readonly string[]> = { kind: 'choice'; required: true; choices: Choices };

export function choice<const Choices extends readonly string[]>(choices: Choices): Choice<Choices> {
  return { kind: 'choice', required: true, choices };
}

export type Omittable<Spec> = Omit<Spec, 'required'> & { required: false };

export function omittable<Spec extends AttributeSpec>(spec: Spec): Omittable<Spec> {
  return { ...spec, required: false };
}

type OperandSpecs = Readonly<Record<string, OperandSpec>>;
type AttributeSpecs = Readonly<Record<string, AttributeSpec>>;

type OperandValue<Spec extends OperandSpec> = Value<Extract<Type, { kind: Spec['constraint']['kinds'][number] }>>;
type AttributeValue<Spec extends AttributeSpec> = Spec extends { choices: readonly (infer Item)[] }
  ? Item
  : AttributeValues[Spec['kind']];

type OperandsOf<Specs extends OperandSpecs> = {
  readonly [N in keyof Specs as Specs[N]['arity'] extends 'optional' ? never : N]: Specs[N]['arity'] extends 'many'
    ? readonly OperandValue<Specs[N]>[]
    : OperandValue<Specs[N]>;
} & {
  readonly [N in keyof Specs as Specs[N]['arity'] extends 'optional' ? N : never]?: OperandValue<Specs[N]> | undefined;
};

type AttributesOf<Specs extends AttributeSpecs> = {
  readonly [N in keyof Specs as Specs[N]['required'] extends true ? N : never]: AttributeValue<Specs[N]>;
} & {
  readonly [N in keyof Specs as Specs[N]['required'] extends true ? never : N]?: AttributeValue<Specs[N]> | undefined;
};

export interface OpOf<Operands extends OperandSpecs, Attributes extends AttributeSpecs> {
  readonly operands: OperandsOf<Operands>;
  readonly attributes: AttributesOf<Attributes>;
  readonly results: readonly Value[];
  readonly regions: readonly Block[];
  readonly location: Location;
  readonly foreignAttributes?: ForeignAttributes | undefined;
}

/** Says what rule is broken and by which values, or nothing if all is well. */
export type Complaint = string | undefined;

/** An op list holds operands and attributes by position, so new ones go last and must be omittable. */
export interface OpDefinition<Operands extends OperandSpecs, Attributes extends AttributeSpecs, Self> {
  /** The op's number in an op list. Never reused. */
  readonly opcode: number;
  readonly summary: string;
  /** Other names that MLIR text may use for it. */
  readonly aliases?: readonly string[];
  /** Native code never sees an op that has this: a pass rewrites it first, or only host functions may run it. */
  readonly stage?: 'lowered' | 'host';
  readonly operands: Operands;
  readonly attributes: Attributes;
  readonly regions?: number;
  /** The result types as they follow from the rest, or what the one result may be where the author states it. */
  readonly results: ((op: Self) => readonly Type[]) | Constraint;
  /** The author states any number of results, and not just one. */
  readonly hasManyResults?: true;
  /** Each element of the results follows from the same element of the operands. */
  readonly isElementwise?: true;
  /** What the op does besides computing its results. An op with regions also has the effects of the ops in them. */
  readonly effect?: 'read' | 'write' | 'hint' | 'allocate' | 'synchronize';
  /** The rules that the constraints cannot express. It runs before `results`, which may rely on it. */
  readonly verify?: (op: Self) => Complaint;
  /** Groups of values that are laid out alike, among subgroups and in registers. */
  readonly ties?: (op: Self) => readonly (readonly (Value | undefined)[])[];
}

/** For an op without operands, or without attributes. */
// eslint-disable-next-line @typescript-eslint/no-generated-empty-object-type -- It must have no keys to map over.
export type None = Record<never, never>;

/** What `defineOp` gives. */
export type Defined<Operands extends OperandSpecs, Attributes extends AttributeSpecs = None> = OpDefinition<
  Operands,
  Attributes,
  OpOf<Operands, Attributes>
>;

export function defineOp<const Operands extends OperandSpecs, const Attributes extends AttributeSpecs>(
  definition: OpDefinition<Operands, Attributes, OpOf<Operands, Attributes>>,
): Defined<Operands, Attributes> {
  return definition;
}
