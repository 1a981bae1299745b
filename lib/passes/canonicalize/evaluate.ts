// The elementwise ops whose results are exact or correctly rounded, on constants. Those that devices approximate are
// never folded, so that a result does not depend on whether its operand was known.
import { ELEMENTS, type ElementType, isFloat, type Literal } from '../../ir/elements';
import { at } from '../../ir/error';
import { roundFloat, roundHalfToEven, wrapInteger } from '../../ir/literals';
import { type Op, operandsOf } from '../../ir/nodes';
import type { OpName } from '../../ir/ops';

/** An integer's bits, read both ways. */
interface Bits {
  readonly signed: bigint;
  readonly unsigned: bigint;
  readonly width: bigint;
}

type Raw = bigint | number | boolean;

const floorDivide = (lhs: bigint, rhs: bigint): bigint => (lhs - (((lhs % rhs) + rhs) % rhs)) / rhs;
const least = (lhs: bigint, rhs: bigint): bigint => (lhs < rhs ? lhs : rhs);
const greatest = (lhs: bigint, rhs: bigint): bigint => (lhs > rhs ? lhs : rhs);
const digits = ({ unsigned, width }: Bits): string => unsigned.toString(2).padStart(Number(width), '0');
const shiftOf = ({ unsigned, width }: Bits): bigint => least(unsigned, width);
const halves = (product: bigint, width: bigint): Raw[] => [product, product >> width];

const dividing =
  (divide: (lhs: Bits, rhs: Bits) => bigint) =>
  (lhs: Bits, rhs: Bits): bigint =>
    rhs.unsigned === 0n ? 0n : divide(lhs, rhs);

const ON_INTEGERS: Partial<Record<OpName, (lhs: Bits, rhs: Bits) => Raw | Raw[]>> = {
  'arith.addi': (a, b) => a.signed + b.signed,
  'arith.subi': (a, b) => a.signed - b.signed,
  'arith.muli': (a, b) => a.signed * b.signed,
  'arith.divsi': dividing((a, b) => a.signed / b.signed),
  'arith.divui': dividing((a, b) => a.unsigned / b.unsigned),
  'arith.remsi': dividing((a, b) => a.signed % b.signed),
  'arith.remui': dividing((a, b) => a.unsigned % b.unsigned),
  'arith.floordivsi': dividing((a, b) => floorDivide(a.signed, b.signed)),
  'arith.ceildivsi': dividing((a, b) => -floorDivide(-a.signed, b.signed)),
  'arith.ceildivui': dividing((a, b) => -floorDivide(-a.unsigned, b.unsigned)),
  'arith.minsi': (a, b) => least(a.signed, b.signed),
  'arith.maxsi': (a, b) => greatest(a.signed, b.signed),
  'arith.minui': (a, b) => least(a.unsigned, b.unsigned),
  'arith.maxui': (a, b) => greatest(a.unsigned, b.unsigned),
  'arith.andi': (a, b) => a.signed & b.signed,
  'arith.ori': (a, b) => a.signed | b.signed,
  'arith.xori': (a, b) => a.signed ^ b.signed,
  'arith.shli': (a, b) => a.signed << shiftOf(b),
  'arith.shrsi': (a, b) => a.signed >> shiftOf(b),
  'arith.shrui': (a, b) => a.unsigned >> shiftOf(b),
  'arith.addui_extended': (a, b) => halves(a.unsigned + b.unsigned, a.width),
  'arith.mulsi_extended': (a, b) => halves(a.signed * b.signed, a.width),
  'arith.mului_extended': (a, b) => halves(a.unsigned * b.unsigned, a.width),
  'arith.extsi': (a) => a.signed,
  'arith.extui': (a) => a.unsigned,
  'arith.trunci': (a) => a.signed,
  'arith.index_cast': (a) => a.signed,
  'arith.index_castui': (a) => a.unsigned,
  'arith.sitofp': (a) => a.signed,
  'arith.uitofp': (a) => a.unsigned,
  'math.absi': (a) => greatest(a.signed, -a.signed),
  'math.ctlz': (a) => BigInt(`${digits(a)}1`.indexOf('1')),
  'math.cttz': (a) => a.width - BigInt(`1${digits(a)}`.lastIndexOf('1')),
  'math.ctpop': (a) => BigInt(digits(a).replaceAll('0', '').length),
};

function saturate(value: number, low: bigint, high: bigint): bigint {
  if (!Number.isFinite(value)) return value < 0 ? low : high;
  return greatest(low, least(high, BigInt(Math.trunc(value))));
}

/** A double has over twice the precision of any narrower type, so rounding its result again is rounding once. */
const ON_FLOATS: Partial<Record<OpName, (lhs: number, rhs: number, resultWidth: bigint) => Raw>> = {
  'arith.addf': (a, b) => a + b,
  'arith.subf': (a, b) => a - b,
  'arith.mulf': (a, b) => a * b,
  'arith.minimumf': (a, b) => Math.min(a, b),
  'arith.maximumf': (a, b) => Math.max(a, b),
  'arith.minnumf': (a, b) => Math.min(a, b),
  'arith.maxnumf': (a, b) => Math.max(a, b),
  'arith.negf': (a) => -a,
  'arith.extf': (a) => a,
  'arith.truncf': (a) => a,
  'arith.fptosi': (a, _, width) => saturate(a, -(1n << (width - 1n)), (1n << (width - 1n)) - 1n),
  'arith.fptoui': (a, _, width) => saturate(a, 0n, (1n << width) - 1n),
  'math.absf': (a) => Math.abs(a),
  'math.ceil': (a) => Math.ceil(a),
  'math.floor': (a) => Math.floor(a),
  'math.trunc': (a) => Math.trunc(a),
  'math.round': (a) => Math.sign(a) * Math.round(Math.abs(a)),
  'math.roundeven': (a) => Math.sign(a) * roundHalfToEven(Math.abs(a)),
};

/** Without NaNs, a predicate's ordered and unordered forms agree, and so only its last two letters matter. */
function compare(predicate: string, lhs: Literal, rhs: Literal): boolean {
  const relations = { eq: lhs === rhs, ne: lhs !== rhs, lt: lhs < rhs, le: lhs <= rhs, gt: lhs > rhs, ge: lhs >= rhs };
  return (
    Object.entries(relations).find(([name]) => predicate.endsWith(name))?.[1] ?? ['true', 'ord'].includes(predicate)
  );
}

function bitsOf(value: Literal, element: ElementType): Bits {
  const { bits } = ELEMENTS[element];
  return {
    signed: BigInt.asIntN(bits, BigInt(value)),
    unsigned: BigInt.asUintN(bits, BigInt(value)),
    width: BigInt(bits),
  };
}

function compute(op: Op, operands: readonly Literal[]): Raw | Raw[] | undefined {
  const [first, second] = [at(operands, 0), at(operands, -1)];
  if (op.name === 'arith.select') return first === 0n ? second : at(operands, 1);
  if (op.name === 'arith.cmpf') return compare(op.attributes.predicate, first, second);
  const { element } = at(operandsOf(op), 0).type;
  if (isFloat(element)) {
    return ON_FLOATS[op.name]?.(Number(first), Number(second), BigInt(ELEMENTS[at(op.results, 0).type.element].bits));
  }
  const [lhs, rhs] = [bitsOf(first, element), bitsOf(second, element)];
  if (op.name !== 'arith.cmpi') return ON_INTEGERS[op.name]?.(lhs, rhs);
  const reading = op.attributes.predicate.startsWith('u') ? 'unsigned' : 'signed';
  return compare(op.attributes.predicate, lhs[reading], rhs[reading]);
}

/** One element of each result, or nothing if the op is not folded. Nor is any NaN, whose bits a number cannot keep. */
export function evaluate(op: Op, operands: readonly Literal[]): Literal[] | undefined {
  const raw = operands.some(Number.isNaN) ? undefined : compute(op, operands);
  if (raw === undefined || Number.isNaN(raw)) return undefined;
  return [raw].flat().map((value, position) => {
    const { element } = at(op.results, position).type;
    return isFloat(element) && typeof value !== 'boolean'
      ? roundFloat(value, element)
      : wrapInteger(BigInt(value), element);
  });
}
