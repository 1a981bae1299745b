// The notation in which the syntax table says how an op is written, for the parser and the printer alike.
import { at, present } from '../ir/error';
import { formatList, formatType } from '../ir/format';
import { type Block, type GenericOp, type Op, operandGroup, typesOf, type Value } from '../ir/nodes';
import type { AttributeSpec } from '../ir/op-definition';
import { definitionOf, type OpName } from '../ir/ops';
import type { Extent } from '../ir/types';
import { type OpReader, readAttribute } from './op-reader';
import { formatSymbol } from './scanner';
import { readType } from './types';

/** What a piece needs from the printer. */
export interface OpWriter {
  /** The op's attribute dictionary, or nothing if it is empty. */
  readonly dictionary: string;
  use(value: Value): string;
  /** Names a block's argument. */
  declare(value: Value): string;
  /** The block's arguments are declared in a label, unless they have been already. */
  region(block: Block, terminator: string, hasLabel?: boolean): string;
}

export interface Piece {
  /** The tokens that it starts with, by which it is recognised where it is optional. */
  readonly cue?: readonly string[] | undefined;
  readonly parse: (op: OpReader) => void;
  /** Without this, it is accepted but never written. */
  readonly print?: (op: GenericOp, writer: OpWriter) => string;
}

/** How an op is read. */
export interface Reading {
  readonly form: Piece;
  /** The operands of the generic form, as in `'source indices... mask?'`, if they are not those of the op table. */
  readonly operands?: string;
  /** The op that ends each region. */
  readonly terminators?: readonly string[];
  /** Turns MLIR's operands and attributes into those of the op table. */
  readonly decode?: (op: OpReader) => void;
  /** For an op that may become several. It returns the results. */
  readonly expand?: (op: OpReader) => readonly Value[];
}

export interface Syntax<Name extends OpName = OpName> extends Reading {
  /** The text of the attributes that go in the dictionary, other than wg_maps. */
  encode?(op: Op<Name>): Readonly<Record<string, string | undefined>>;
  /** For an op that is written inside another. */
  enclose?(text: string, op: Op<Name>, writer: OpWriter): string;
}

export type SyntaxTable<Names extends OpName> = { readonly [Name in Names]: Syntax<Name> };

/** An op that is not in the op table, and is rewritten into ops that are. */
export type Expansion = Reading & Required<Pick<Reading, 'operands' | 'expand'>>;

/** The same entry under each of some names. */
export function each<const Name extends string, Entry>(names: readonly Name[], entry: Entry): Record<Name, Entry> {
  return Object.fromEntries(names.map((name) => [name, entry])) as Record<Name, Entry>;
}

export const formatUses = (values: readonly Value[], writer: Pick<OpWriter, 'use'>): string =>
  values.map((value) => writer.use(value)).join(', ');
export const formatTypesOf = (values: readonly Value[]): string => typesOf(values).map(formatType).join(', ');

const literal = (token: string): Piece => ({
  cue: [token],
  parse(op) {
    op.text.expect(token);
  },
  print: () => token,
});

const operand = (group: string, isList: boolean): Piece => ({
  cue: ['%'],
  parse(op) {
    const { text } = op;
    if (!isList) op.readOperand(group);
    else if (text.sees('%')) text.separated(() => op.readOperand(group));
  },
  print: (op, writer) => formatUses(operandGroup(op, group), writer),
});

const specOf = (op: OpName | undefined, name: string): AttributeSpec =>
  present(definitionOf(present(op)).attributes[name], `attribute ${name}`);

const attribute = (name: string): Piece => ({
  parse(op) {
    op.attributes.set(name, readAttribute(op.text, specOf(op.tableName, name)));
  },
  print(op) {
    const value = op.attributes[name] as string | number | readonly number[];
    if (typeof value === 'object') return formatList(value);
    return specOf(op.name, name).kind === 'text' ? formatSymbol(String(value)) : String(value);
  },
});

/** `[0, %i]`: the numbers go to the attribute, with a '?' for each value. */
export const mixedList = (group: string, attributeName = `static_${group}`): Piece => ({
  cue: ['['],
  parse(op) {
    const extents = op.text.list('[]', (): Extent => {
      if (op.text.seesInteger()) return op.text.integer();
      op.readOperand(group);
      return '?';
    });
    op.attributes.set(attributeName, extents);
  },
  print(op, writer) {
    const values = operandGroup(op, group);
    return formatMixed((op.attributes[attributeName] as Extent[] | undefined) ?? values.map(() => '?'), values, writer);
  },
});

export function formatMixed(extents: readonly Extent[], values: readonly Value[], writer: OpWriter): string {
  let next = 0;
  return `[${extents.map((extent) => (extent === '?' ? writer.use(at(values, next++)) : extent)).join(', ')}]`;
}

/** The values of a mixed list, with index constants for its numbers. */
export function valuesOfMixed(op: OpReader, extents: readonly Extent[], values: readonly Value[]): Value[] {
  const holes = extents.filter((extent) => extent === '?').length;
  if (holes !== values.length) throw op.error(`${formatList(extents)} needs ${holes} values, but got ${values.length}`);
  let next = 0;
  return extents.map((extent) => (extent === '?' ? at(values, next++) : op.builder.index(extent)));
}

const DIRECTIVES: Readonly<Record<string, (groups: readonly string[]) => Piece>> = {
  attributes: () => ({
    parse(op) {
      op.dictionary.readIfPresent();
    },
    print: (_, writer) => writer.dictionary,
  }),
  type: (groups) => ({
    parse: (op) => op.readTypeOf(groups.flatMap((group) => op.uses(group))),
    print: (op) => formatTypesOf(operandGroup(op, at(groups, 0))),
  }),
  types: (groups) => ({
    parse(op) {
      for (const [position, use] of groups.flatMap((group) => op.uses(group)).entries()) {
        if (position > 0) op.text.expect(',');
        op.readTypeOf([use]);
      }
    },
    print: (op) => formatTypesOf(groups.flatMap((group) => operandGroup(op, group))),
  }),
  result: () => ({
    parse: (op) => (op.resultTypes = [readType(op.text)]),
    print: (op) => formatTypesOf(op.results),
  }),
  results: () => ({
    parse: (op) => (op.resultTypes = op.text.separated(() => readType(op.text))),
    print: (op) => formatTypesOf(op.results),
  }),
  mixed: (groups) => mixedList(at(groups, 0)),
};

const WORDS = /( *)(?:%(\w+)(\.\.\.)?|#(\w+)|\$(\w+)(?:\(([\w ]+)\))?|(\w+|->|\S))/g;

/**
 * - `%name` is an operand, and `%name...` any number of them; `#name` is an attribute of the op table.
 * - `$type(a b)` is one type for those operands, and `$types(a b)` one for each of their values.
 * - `$result` and `$results` are the result types, `$attributes` is the dictionary, `$mixed(name)` a `mixedList`.
 * - Other words and signs stand for themselves. Spaces matter only to the printer.
 */
export function form(texts: TemplateStringsArray, ...inserted: Piece[]): Piece {
  const parts: { space: string; piece: Piece }[] = [];
  for (const [position, text] of texts.entries()) {
    for (const [, space = '', group, dots, name, directive, groups = '', token = ''] of text.matchAll(WORDS)) {
      let piece = literal(token);
      if (group) piece = operand(group, dots !== undefined);
      else if (name) piece = attribute(name);
      else if (directive) piece = present(DIRECTIVES[directive], `$${directive}`)(groups.split(' '));
      parts.push({ space, piece });
    }
    const piece = inserted[position];
    if (piece) parts.push({ space: text.endsWith(' ') ? ' ' : '', piece });
  }
  // A comma alone does not tell what follows it.
  const [first, second] = parts.map(({ piece }) => piece.cue);
  return {
    cue: first?.join() === ',' ? [',', ...(second ?? [])] : first,
    parse(op) {
      for (const { piece } of parts) piece.parse(op);
    },
    print: (op, writer) =>
      parts
        .map(({ space, piece }) => {
          const text = piece.print?.(op, writer);
          return text ? space + text : '';
        })
        .join('')
        .trimStart(),
  };
}

/** A piece that may be left out. It is written if the op has the operand or attribute `anchor`, and never without one. */
export function maybe(piece: Piece, anchor?: string): Piece {
  const cue = present(piece.cue, 'the cue of an optional piece');
  return {
    parse(op) {
      if (op.text.seesAll(cue)) piece.parse(op);
    },
    print(op, writer) {
      const isPresent = anchor && (operandGroup(op, anchor).length > 0 || op.attributes[anchor] !== undefined);
      return (isPresent && piece.print?.(op, writer)) || '';
    },
  };
}

/** A comma that is written but need not be. */
export const COMMA: Piece = { parse: (op) => op.text.accept(','), print: () => ',' };

/** `<add>`. */
export const bracketed = (name: string): Piece => ({
  parse: attribute(name).parse,
  print: (op) => `<${String(op.attributes[name])}>`,
});

/** Flags such as `fastmath<fast>`, which change nothing here. */
export const FLAGS: Piece = {
  parse({ text }) {
    for (;;) {
      if (text.accept('fastmath') || text.accept('overflow')) text.list('<>', () => text.word('a flag'));
      else if (!text.accept('exact') && !text.accept('nneg')) return;
    }
  },
};
