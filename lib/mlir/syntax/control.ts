// The scf ops and calls.
import { ELEMENTS } from '../../ir/elements';
import { at } from '../../ir/error';
import { formatType, formatTypes } from '../../ir/format';
import { wrapInteger } from '../../ir/literals';
import { type GenericOp, operandGroup, typesOf, type Value } from '../../ir/nodes';
import type { OpName } from '../../ir/ops';
import { INDEX, scalarType } from '../../ir/types';
import { form, type OpWriter, type Piece, type SyntaxTable } from '../form';
import { type Argument, type OpReader, readName, withPrologue } from '../op-reader';
import { formatResultTypes, readFunctionType, readResultTypes, readType } from '../types';

/** `(%a = %initial, …)`. */
function readCarried(op: OpReader): Argument[] {
  return op.text.list('()', () => {
    const name = readName(op.text);
    op.text.expect('=');
    return { ...name, type: op.readOperand('initial').value.type };
  });
}

function formatCarried(op: GenericOp, carried: readonly Value[], writer: OpWriter): string {
  const initial = operandGroup(op, 'initial');
  return `(${carried.map((value, n) => `${writer.declare(value)} = ${writer.use(at(initial, n))}`).join(', ')})`;
}

/** A loop's `iter_args(…) -> (…)`, if it has any. */
export function readIterationArguments(op: OpReader): Argument[] {
  if (!op.text.accept('iter_args')) return [];
  const carried = readCarried(op);
  op.text.expect('->');
  const start = op.text.position;
  op.checkUses(op.uses('initial'), readResultTypes(op.text), start);
  return carried;
}

/** `(operand types) -> result types`. */
const signature = (group: string): Piece => ({
  parse(op) {
    const start = op.text.position;
    const { parameters, results } = readFunctionType(op.text);
    op.checkUses(op.uses(group), parameters, start);
    op.resultTypes = results;
  },
  print: (op) => `${formatTypes(typesOf(operandGroup(op, group)))} -> ${formatResultTypes(typesOf(op.results))}`,
});

const BOUNDS = form`= %lower to %upper step %step`;
const WHILE_SIGNATURE = form`: ${signature('initial')}`;

const FOR: Piece = {
  parse(op) {
    const { text } = op;
    if (text.accept('unsigned')) op.attributes.set('unsignedCmp', true);
    const counter = readName(text);
    BOUNDS.parse(op);
    const carried = readIterationArguments(op);
    const type = text.accept(':') ? readType(text) : INDEX;
    for (const use of ['lower', 'upper', 'step'].flatMap((group) => op.uses(group))) op.checkUse(use, type, use.start);
    op.regions.push(op.surroundings.readRegion('scf.yield', [{ ...counter, type }, ...carried]));
  },
  print(op, writer) {
    const body = at(op.regions, 0);
    const [counter, carried] = [at(body.arguments, 0), body.arguments.slice(1)];
    const parts = [
      writer.declare(counter),
      BOUNDS.print?.(op, writer),
      carried.length > 0 && `iter_args${formatCarried(op, carried, writer)} -> ${formatTypes(typesOf(carried))}`,
      counter.type.element !== 'index' && `: ${formatType(counter.type)}`,
      writer.region(body, 'scf.yield'),
    ];
    return parts.filter(Boolean).join(' ');
  },
};

/** With their sign bits flipped, unsigned numbers are in the order of signed ones. */
function decodeUnsignedLoop(op: OpReader): void {
  const isUnsigned = op.attributes.delete('unsignedCmp') || op.dictionary.drop('unsignedCmp');
  const body = at(op.regions, 0);
  if (!isUnsigned || body.arguments.length === 0) return;
  const { builder } = op;
  const { element } = op.value('lower').type;
  const sign = builder.constant(wrapInteger(1n << BigInt(ELEMENTS[element].bits - 1), element), scalarType(element));
  const flip = (value: Value): Value => builder.value('arith.xori', { lhs: value, rhs: sign });
  for (const bound of ['lower', 'upper']) op.replace(bound, [flip(op.value(bound))]);
  op.regions[0] = withPrologue(builder, body, typesOf(body.arguments), (values) => values.with(0, flip(at(values, 0))));
}

const IF: Piece = {
  parse(op) {
    const { text, surroundings } = op;
    op.resultTypes = text.accept('->') ? readResultTypes(text) : [];
    op.regions.push(surroundings.readRegion('scf.yield'));
    op.regions.push(
      text.accept('else') ? surroundings.readRegion('scf.yield') : { arguments: [], ops: [], yields: [] },
    );
  },
  print({ regions, results }, writer) {
    const otherwise = at(regions, 1);
    const parts = [
      results.length > 0 && `-> ${formatTypes(typesOf(results))}`,
      writer.region(at(regions, 0), 'scf.yield'),
      otherwise.ops.length + results.length > 0 && `else ${writer.region(otherwise, 'scf.yield')}`,
    ];
    return parts.filter(Boolean).join(' ');
  },
};

const WHILE: Piece = {
  parse(op) {
    const { text, surroundings } = op;
    const carried = text.sees('(') ? readCarried(op) : [];
    WHILE_SIGNATURE.parse(op);
    op.regions.push(surroundings.readRegion('scf.condition', carried));
    text.expect('do');
    op.regions.push(surroundings.readRegion('scf.yield'));
    if (text.accept('attributes')) op.dictionary.read();
  },
  print(op, writer) {
    const before = at(op.regions, 0);
    const parts = [
      before.arguments.length > 0 && formatCarried(op, before.arguments, writer),
      WHILE_SIGNATURE.print?.(op, writer),
      writer.region(before, 'scf.condition'),
      `do ${writer.region(at(op.regions, 1), 'scf.yield', true)}`,
      writer.dictionary && `attributes ${writer.dictionary}`,
    ];
    return parts.filter(Boolean).join(' ');
  },
};

export const CONTROL_SYNTAX: SyntaxTable<Extract<OpName, `${'scf' | 'func'}.${string}`>> = {
  'scf.for': { form: form`${FOR} $attributes`, terminators: ['scf.yield'], decode: decodeUnsignedLoop },
  'scf.if': { form: form`%condition ${IF} $attributes`, terminators: ['scf.yield', 'scf.yield'] },
  'scf.while': { form: WHILE, terminators: ['scf.condition', 'scf.yield'] },
  'func.call': { form: form`#callee(%arguments...) $attributes : ${signature('arguments')}` },
};
