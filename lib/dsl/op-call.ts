import { checkChoice, checkOptions } from '../ir/arguments';
import type { Builder } from '../ir/builder';
import { satisfies } from '../ir/constraints';
import { invalidArgument, present, XeTileError } from '../ir/error';
import { formatType } from '../ir/format';
import type { Block, Op, Value } from '../ir/nodes';
import type { AttributeSpec, Complaint } from '../ir/op-definition';
import { definitionOf, type GenericDefinition, type OpName, type OpTable } from '../ir/ops';
import { type Extent, INDEX, isNumeric, scalarType, type Type } from '../ir/types';
import { invalidOp } from '../ir/verify-op';
import { checkArray, checkInteger, checkIntegers, checkPlain, checkWgMapOption } from './checks';
import { builderName, optionName } from './names';
import { toBeValue, toMatch, toSatisfy } from './remedies';
import { Traced, traced } from './values';

type OperandName<Name extends OpName> = Name extends OpName ? keyof OpTable[Name]['operands'] & string : never;
type AttributeName<Name extends OpName> = Name extends OpName ? keyof OpTable[Name]['attributes'] & string : never;
type OperandType<Name extends OpName, N> =
  NonNullable<Op<Name>['operands'][N & keyof Op<Name>['operands']]> extends Value<infer T> ? T : never;

interface Parts<Name extends OpName> {
  /** As the user gave them. Plain numbers among them become indices. */
  readonly operands?: Partial<Record<OperandName<Name>, unknown>>;
  readonly attributes?: Partial<Record<AttributeName<Name>, unknown>>;
  /** For an op whose result type is stated. */
  readonly type?: Type | undefined;
  readonly regions?: readonly Block[];
}

const isPlain = (given: unknown): boolean => ['number', 'bigint', 'boolean'].includes(typeof given);

/** The type of the first of these that is a value of the kernel, which plain numbers beside it take. */
export const typeAmong = (given: readonly unknown[]): Type | undefined =>
  given.find((item) => item instanceof Traced)?.value.type;

function checkAttribute(name: string, { kind, choices = [] }: AttributeSpec, given: unknown): unknown {
  switch (kind) {
    case 'choice':
      return checkChoice(name, given, choices);
    case 'integer':
      return checkInteger(name, given);
    case 'integers':
      return checkIntegers(name, given);
    case 'wgMap':
      return checkWgMapOption(name, given);
    default:
      return given; // The builder has worked these out itself.
  }
}

/** One use of a builder op: it turns what the user passed into operands and attributes, as the op table directs. */
export class OpCall<Name extends OpName> {
  readonly options: Readonly<Record<string, unknown>>;
  readonly #definition: GenericDefinition;
  readonly #operands: Record<string, Value | Value[]> = {};
  /** For an operand that is not of the type that it should be like, in case the verifier refuses that. */
  #remedy: string | undefined;

  constructor(
    readonly builder: Builder,
    private readonly name: Name,
    options: unknown,
    moreOptions: readonly string[],
  ) {
    this.#definition = definitionOf(name);
    const omittable = Object.entries(this.#definition.attributes).filter(([, { required }]) => !required);
    checkOptions(builderName(name), options, [...moreOptions, ...omittable.map(([key]) => optionName(key))]);
    this.options = options as Record<string, unknown>;
  }

  /** A plain number becomes a constant of type `like`: by default an index, or an i1 if it is a boolean. */
  value(role: string, given: unknown, like: Type = typeof given === 'boolean' ? scalarType('i1') : INDEX): Value {
    if (given instanceof Traced) return given.value;
    if (!isPlain(given) || !isNumeric(like)) {
      throw this.#advised(invalidArgument(role, 'a value of this kernel', given), toBeValue(given));
    }
    return this.builder.constant(checkPlain(role, given, like.element), like);
  }

  values(role: string, given: unknown, like: readonly Type[] = []): Value[] {
    return checkArray(role, given).map((item, n) => this.value(`item ${n} of ${role}`, item, like[n]));
  }

  /** Sets an operand, and gives its type, which meets the operand's constraint. */
  operand<N extends OperandName<Name>>(name: N, given: unknown, like?: Type): OperandType<Name, N> {
    const { type } = (this.#operands[name] = this.value(this.#role(name), given, like));
    this.#constrain(name, type);
    if (like) this.#remedy ??= toMatch(type, like);
    return type as OperandType<Name, N>;
  }

  /** Sets an operand that is a list. */
  list(name: OperandName<Name>, given: unknown): Value[] {
    const values = this.values(this.#role(name), given);
    for (const { type } of values) this.#constrain(name, type);
    return (this.#operands[name] = values);
  }

  /** Sets a list to the values among `given`, and gives its plain numbers, with a `'?'` for each value. */
  mixed(name: OperandName<Name>, given: unknown): Extent[] {
    const items = checkArray(this.#role(name), given);
    this.list(
      name,
      items.filter((item) => item instanceof Traced),
    );
    return items.map((item) =>
      item instanceof Traced
        ? '?'
        : checkInteger(`each item of ${this.#role(name)}`, typeof item === 'bigint' ? Number(item) : item),
    );
  }

  /** For a rule that must hold before the result type can be worked out. */
  require(complaint: Complaint, remedy?: string): void {
    if (complaint === undefined) return;
    throw this.#advised(invalidOp({ name: this.name, location: this.builder.location }, complaint), remedy);
  }

  /** Makes the op, and gives stand-ins for its results. */
  finishAll({ operands = {}, attributes = {}, type, regions = [] }: Parts<Name> = {}): never[] {
    for (const [name, given] of Object.entries(operands) as [OperandName<Name>, unknown][]) {
      const { arity } = present(this.#definition.operands[name]);
      if (arity === 'many') this.list(name, given);
      else if (arity === 'one' || given !== undefined) this.operand(name, given);
    }
    const draft = { name: this.name, operands: this.#operands, attributes: this.#attributes(attributes), regions };
    try {
      return this.builder.addGeneric(draft, type && [type]).map(traced);
    } catch (error) {
      throw error instanceof XeTileError ? this.#advised(error, this.#remedy) : error;
    }
  }

  /** `finishAll`, for an op with one result or none. */
  finish(parts?: Parts<Name>): never {
    return this.finishAll(parts)[0] as never;
  }

  #constrain(name: string, type: Type): void {
    const { constraint } = present(this.#definition.operands[name]);
    if (satisfies(type, constraint)) return;
    const complaint = `operand '${name}' must be ${constraint.description}, but it is ${formatType(type)}`;
    this.require(complaint, toSatisfy(type, constraint));
  }

  #advised(error: XeTileError, remedy: string | undefined): XeTileError {
    if (remedy === undefined) return error;
    return new XeTileError(error.code, `${error.reason} ${remedy}`, { location: this.builder.location });
  }

  #role(name: string): string {
    return `'${name}' of ${builderName(this.name)}`;
  }

  #attributes(stated: Readonly<Record<string, unknown>>): Record<string, unknown> {
    const entries = Object.entries(this.#definition.attributes).flatMap(([name, spec]) => {
      const given = name in stated ? stated[name] : this.options[optionName(name)];
      if (given === undefined && !spec.required) return [];
      return [[name, checkAttribute(this.#role(optionName(name)), spec, given)] as const];
    });
    return Object.fromEntries(entries);
  }
}
