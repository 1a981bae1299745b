import type { Builder } from '../ir/builder';
import { at, type XeTileError } from '../ir/error';
import { formatType, sameType } from '../ir/format';
import type { Block, Value } from '../ir/nodes';
import type { AttributeSpec } from '../ir/op-definition';
import { definitionOf, type OpName } from '../ir/ops';
import type { Type } from '../ir/types';
import { readChoice, readExtents, readInteger, readIntegers, readText, readWgMap } from './attributes';
import { readConstant } from './numbers';
import { Dictionary, type Reader } from './reader';
import { excerpt } from './scanner';
import { readType } from './types';

/** A name in the text, without its `%`. */
export interface Name {
  readonly name: string;
  readonly start: number;
}

export interface Use extends Name {
  readonly value: Value;
}

export interface Argument extends Name {
  readonly type: Type;
}

/** What an op needs from the function that it is in. */
export interface Surroundings {
  readonly text: Reader;
  readonly builder: Builder;
  readUse(): Use;
  /** The arguments are given where the op's own syntax declares them, and not the block's label. */
  readRegion(terminator: string, blockArguments?: readonly Argument[]): Block;
}

/** Hints that allow a faster result and never demand one. We give the strict result, so they are dropped. */
const FLAGS = ['fastmath', 'overflowFlags', 'isExact', 'nonNeg', 'upper_bound'];

const ATTRIBUTE_READERS: Record<AttributeSpec['kind'], (text: Reader, spec: AttributeSpec) => unknown> = {
  integers: readIntegers,
  literals: (text) => readConstant(text).values,
  choice: (text, { choices = [] }) => readChoice(text, choices),
  wgMap: readWgMap,
  integer: readInteger,
  extents: readExtents,
  text: readText,
};

export const readAttribute = (text: Reader, spec: AttributeSpec): unknown => ATTRIBUTE_READERS[spec.kind](text, spec);

export function readName(text: Reader): Name {
  const start = text.position;
  return { name: text.named('%', 'a value such as %0'), start };
}

/** `%name : type`. */
export function readArgument(text: Reader): Argument {
  const name = readName(text);
  text.expect(':');
  return { ...name, type: readType(text) };
}

/** The parts of an op, gathered from its custom or its generic form. */
export class OpReader {
  readonly text: Reader;
  readonly builder: Builder;
  readonly dictionary: Dictionary;
  /** Those that have been read, by their names in the op table. */
  readonly attributes = new Map<string, unknown>();
  readonly regions: Block[] = [];
  resultTypes: readonly Type[] | undefined;
  private readonly operands = new Map<string, Use[]>();

  /** `tableName` is the op of the table that it is, or that it mainly becomes. */
  constructor(
    readonly surroundings: Surroundings,
    readonly name: string,
    readonly start: number,
    readonly tableName?: OpName,
  ) {
    this.text = surroundings.text;
    this.builder = surroundings.builder;
    this.dictionary = new Dictionary(this.text);
  }

  error(complaint: string, offset = this.start): XeTileError {
    return this.text.error(`${this.name}: ${complaint}`, offset);
  }

  addUse(group: string, use: Use): void {
    const uses = this.operands.get(group);
    if (uses) uses.push(use);
    else this.operands.set(group, [use]);
  }

  readOperand(group: string): Use {
    const use = this.surroundings.readUse();
    this.addUse(group, use);
    return use;
  }

  uses(group: string): readonly Use[] {
    return this.operands.get(group) ?? [];
  }

  values(group: string): Value[] {
    return this.uses(group).map(({ value }) => value);
  }

  value(group: string): Value {
    return at(this.uses(group), 0).value;
  }

  /** Returns the values that the group had. */
  replace(group: string, values: readonly Value[]): Value[] {
    const old = this.values(group);
    this.operands.set(
      group,
      values.map((value) => ({ value, name: group, start: this.start })),
    );
    return old;
  }

  checkUse({ name, value }: Use, written: Type, offset: number): void {
    if (sameType(value.type, written)) return;
    throw this.error(
      `%${excerpt(name)} is ${formatType(value.type)}, but here it is used as ${formatType(written)}`,
      offset,
    );
  }

  checkUses(uses: readonly Use[], written: readonly Type[], offset: number): void {
    if (uses.length !== written.length) {
      throw this.error(`it has ${uses.length} operands, but ${written.length} types for them`, offset);
    }
    for (const [position, use] of uses.entries()) this.checkUse(use, at(written, position), offset);
  }

  /** Reads one type, which all of `uses` must have. */
  readTypeOf(uses: readonly Use[]): Type {
    const start = this.text.position;
    const type = readType(this.text);
    for (const use of uses) this.checkUse(use, type, start);
    return type;
  }

  /** Takes an attribute that the custom form has read, or else reads it from the dictionary. */
  take<T>(name: string, read: (text: Reader) => T): T | undefined {
    if (!this.attributes.has(name)) return this.dictionary.take(name, read);
    if (this.dictionary.has(name)) throw this.error(`attribute '${name}' is given twice`);
    const value = this.attributes.get(name) as T;
    this.attributes.delete(name);
    return value;
  }

  need<T>(name: string, read: (text: Reader) => T): T {
    const value = this.take(name, read);
    if (value === undefined) throw this.error(`attribute '${name}' is missing`);
    return value;
  }

  /** Makes an op of the table from all the parts that are left. */
  build(name: OpName): readonly Value[] {
    const definition = definitionOf(name);
    for (const [group, [use]] of this.operands) {
      if (use && !(group in definition.operands))
        throw this.error(`operands for ${group} are not supported`, use.start);
    }
    const operands = Object.entries(definition.operands).map(([group, { arity }]) => {
      const values = this.values(group);
      return [group, arity === 'many' ? values : values[0]] as const;
    });
    const attributes = Object.entries(definition.attributes).flatMap(([attribute, spec]) => {
      const values = [attribute, ...(spec.aliases ?? [])]
        .map((spelling) => this.take(spelling, (text) => readAttribute(text, spec)))
        .filter((value) => value !== undefined);
      if (values.length > 1) throw this.error(`attribute '${attribute}' is given twice, under two of its names`);
      return values.map((value) => [attribute, value] as const);
    });
    for (const flag of FLAGS) this.dictionary.drop(flag);
    const foreignAttributes = this.dictionary.rest();
    return this.builder.addGeneric(
      {
        name,
        operands: Object.fromEntries(operands),
        attributes: Object.fromEntries(attributes),
        regions: this.regions,
        ...(foreignAttributes && { foreignAttributes }),
      },
      this.resultTypes,
    );
  }
}

/**
 * `block` with new arguments of `types`. `define` gives a value for each old argument: a new argument, or a result
 * that no other op of its own uses.
 */
export function withPrologue(
  builder: Builder,
  block: Block,
  types: readonly Type[],
  define: (blockArguments: readonly Value[]) => readonly Value[],
): Block {
  const prologue = builder.block(types, define);
  const replaced = new Map(prologue.yields.map((value, position) => [value, at(block.arguments, position)]));
  const rename = (value: Value): Value => replaced.get(value) ?? value;
  const ops = prologue.ops.map((op) => ({ ...op, results: op.results.map(rename) }));
  return { arguments: prologue.arguments.map(rename), ops: [...ops, ...block.ops], yields: block.yields };
}
