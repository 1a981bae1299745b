// Renders the op table as docs/ops.md, for `npm run generate`.
import { present } from '../ir/error';
import { formatType } from '../ir/format';
import type { GenericOp } from '../ir/nodes';
import type { AttributeSpec, OperandSpec } from '../ir/op-definition';
import { definitionOf, OP_NAMES, type OpName } from '../ir/ops';
import { type Type, vectorType } from '../ir/types';
import { builderName } from './names';

const INTRODUCTION = `<!-- Written by \`npm run generate\` from lib/ir/ops/. Do not edit. -->

# Op reference

Every op that xetile runs, under its name in MLIR text. [Writing kernels](kernels.md) shows how the builder takes them.
An opcode is the op's number in an [op list](formats.md#the-op-list).

- The element types are \`f16 bf16 tf32 f32 f64 i1 i8 ui8 i16 i32 i64 index\`. TypeScript calls \`ui8\` \`'u8'\`, and an
  \`index\` has 64 bits.
- Integer ops act on bits, whatever the type's sign. Division or remainder by 0 gives 0, and the least integer over -1
  wraps.
- Each float op rounds once to its own type.
- MLIR text may also use \`index.*\`, \`affine.*\`, \`cf.br\` and \`vector.mask\`, \`load\`, \`store\`, \`maskedload\` and
  \`maskedstore\`, which the parser expands into the ops below.`;

const ARITIES: Record<OperandSpec['arity'], string> = { one: '', optional: ' (optional)', many: ' (a list)' };

const ATTRIBUTE_KINDS: Record<AttributeSpec['kind'], string> = {
  integers: 'integers',
  literals: 'numbers of the element type',
  choice: 'one of',
  wgMap: 'the `wg_map` of',
  integer: 'an integer',
  extents: 'integers, with `?` for each that an operand gives',
  text: 'text',
};

const CONTENT = "a vector of the tile's element type and shape";
const typeOf = (operand: string): string => `the type of \`${operand}\``;

/** Where the op table has only a function to say it. */
const INFERRED_RESULTS: Partial<Record<OpName, string>> = {
  'xetile.load_tile': `${CONTENT}, which is 4D if it has \`inner_blocks\``,
  'xetile.update_tile_offset': typeOf('tile'),
  'xetile.load': CONTENT,
  'xetile.atomic_rmw': typeOf('value'),
  'xetile.tile_pack': 'a 4D vector',
  'xetile.tile_unpack': 'a 2D vector',
  'xetile.transpose': 'a vector with the two sizes swapped',
  'xetile.reduction': "a vector of the source's rank",
  'xetile.convert_layout': typeOf('source'),
  'scf.for': 'the types of `initial`',
  'scf.if': 'the types that both regions yield',
  'scf.while': 'the types that the first region passes on',
  'memref.load': "a scalar of the source's element type",
  'memref.extract_strided_metadata': 'a 0D memref; an `index`; two more for each axis',
  'vector.transpose': 'a vector with the sizes reordered',
  'vector.multi_reduction': typeOf('acc'),
  'vector.reduction': "a scalar of the source's element type",
  'vector.extract': 'a vector of the remaining axes, or a scalar if there are none',
  'vector.insert': typeOf('destination'),
  'vector.extract_strided_slice': 'a vector of `sizes`, then the remaining axes',
  'vector.insert_strided_slice': typeOf('destination'),
  'vector.gather': typeOf('passThrough'),
  'vector.contract': typeOf('acc'),
};

const PLACES = { any: [], lowered: ['kernels, where a pass rewrites it'], host: ['host functions only'] };

const code = (text: string): string => `\`${text}\``;
const codes = (texts: readonly string[]): string => texts.map(code).join(', ');
const dialectOf = (name: OpName): string => name.slice(0, name.indexOf('.'));

/** Neighbours with one description share it. */
function merged(items: readonly (readonly [names: string, description: string])[]): string[] {
  return items.flatMap(([, description], last) => {
    if (items[last + 1]?.[1] === description) return [];
    const first = items.findLastIndex((item, position) => position < last && item[1] !== description) + 1;
    const names = items.slice(first, last + 1).map(([name]) => name);
    return [names.join(', ') + description];
  });
}

const describeOperands = (name: OpName): string[] =>
  merged(
    Object.entries(definitionOf(name).operands).map(([operand, { arity, constraint }]) => [
      code(operand),
      `${ARITIES[arity]}: ${constraint.description}`,
    ]),
  );

const describeAttributes = (attributes: Readonly<Record<string, AttributeSpec>>): string[] =>
  merged(
    Object.entries(attributes).map(([name, { kind, required, choices, operand, aliases = [] }]) => {
      const subject = kind === 'wgMap' && (operand === undefined ? 'the result' : code(operand));
      const meaning = [ATTRIBUTE_KINDS[kind], subject, choices && codes(choices)].filter(Boolean).join(' ');
      return [[name, ...aliases].map(code).join(' or '), `${required ? '' : ' (optional)'}: ${meaning}`];
    }),
  );

function describeResults(name: OpName): string {
  const { results, hasManyResults, isElementwise, operands } = definitionOf(name);
  if (typeof results !== 'function')
    return `${hasManyResults ? 'any number of values' : results.description}, as stated`;
  if (results.length > 0 && !isElementwise)
    return present(INFERRED_RESULTS[name], `a description of the results of ${name}`);

  // The rest have fixed results, or ones that follow their operands' type, so any example shows the rule.
  const example = vectorType([1], 'f32');
  const draft = { operands: Object.fromEntries(Object.keys(operands).map((key) => [key, { type: example }])) };
  const describe = (type: Type): string => {
    if (type === example) return `the type of ${code(Object.keys(operands).find((key) => key !== 'condition') ?? '')}`;
    return type.kind === 'vector' ? `${code(type.element)} in the operands' shape` : code(formatType(type));
  };
  return (
    results(draft as GenericOp)
      .map(describe)
      .join('; ') || 'none'
  );
}

function section(name: OpName): string {
  const { opcode, summary, aliases = [], stage = 'any', attributes, regions = 0 } = definitionOf(name);
  const facts = {
    Builder: stage === 'host' ? [] : [code(`x.${builderName(name)}`)],
    Aliases: aliases.map(code),
    Operands: describeOperands(name),
    Attributes: describeAttributes(attributes),
    Regions: regions > 0 ? [regions] : [],
    Results: [describeResults(name)],
    'Runs in': PLACES[stage],
    Opcode: stage === 'host' ? [] : [opcode],
  };
  const rows = Object.entries(facts).filter(([, items]) => items.length > 0);
  return [
    `### ${code(name)}`,
    summary,
    rows.map(([label, items]) => `- **${label}:** ${items.join('; ')}`).join('\n'),
  ].join('\n\n');
}

const ELEMENTWISE_HEADING = `These take scalars or vectors, and work element by element. The last attribute of each is an optional \`map\`, the \`wg_map\` of the result.

| Op | Meaning | Operands | Results | Opcode |
| --- | --- | --- | --- | --- |`;

function row(name: OpName): string {
  const { opcode, summary, aliases = [], attributes } = definitionOf(name);
  const others = describeAttributes(Object.fromEntries(Object.entries(attributes).filter(([key]) => key !== 'map')));
  const meaning = [summary, ...others].join(' ').replaceAll('|', '\\|');
  const cells = [codes([name, ...aliases]), meaning, describeOperands(name).join('; '), describeResults(name), opcode];
  return `| ${cells.join(' | ').replaceAll(' or a vector of them', '').replaceAll('integer, an', 'integer or an')} |`;
}

function chapter(dialect: string): string[] {
  const names = OP_NAMES.filter((name) => dialectOf(name) === dialect);
  const elementwise = names.filter((name) => definitionOf(name).isElementwise);
  const table = elementwise.length > 0 ? [[ELEMENTWISE_HEADING, ...elementwise.map(row)].join('\n')] : [];
  return [`## ${dialect}`, ...table, ...names.filter((name) => !elementwise.includes(name)).map(section)];
}

export function opReference(): string {
  const dialects = [...new Set(OP_NAMES.map(dialectOf))];
  const contents = `The dialects: ${dialects.map((dialect) => `[${dialect}](#${dialect})`).join(', ')}.`;
  return `${[INTRODUCTION, contents, ...dialects.flatMap(chapter)].join('\n\n')}\n`;
}
