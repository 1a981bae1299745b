// Reads and writes numbers and `dense<…>`.
import { byteSize, ELEMENTS, type ElementType, integerRange, isFloat, type Literal } from '../ir/elements';
import { at } from '../ir/error';
import { formatElement, formatList, formatType } from '../ir/format';
import { roundFloat, toLiteral, wrapInteger } from '../ir/literals';
import { elementCount, type NumericType, scalarType, type Shape, vectorType } from '../ir/types';
import type { Reader } from './reader';
import { readStaticShaped, readType } from './types';

/** Most constants can be passed over in one step, and not token by token. */
const PLAIN_GROUP = /<[-+\w.,\s[\]]*>/y;
const DECIMAL = /-?\d+(?:\.\d*(?:[eE][-+]?\d+)?)?(?![\w.])/y;

/** The bits of the exponent and of the fraction. In MLIR's notation tf32 has no others. */
const FLOAT_FIELDS: Partial<Record<ElementType, readonly [number, number]>> = {
  f16: [5, 10],
  bf16: [8, 7],
  tf32: [8, 10],
  f32: [8, 23],
};
const fieldsOf = (element: ElementType): readonly [number, number] => FLOAT_FIELDS[element] ?? [11, 52];

function floatFromBits(bits: bigint, element: ElementType): number {
  const [exponentBits, fractionBits] = fieldsOf(element);
  const fraction = Number(BigInt.asUintN(fractionBits, bits)) / 2 ** fractionBits;
  const exponent = Number(BigInt.asUintN(exponentBits, bits >> BigInt(fractionBits)));
  const sign = (bits >> BigInt(exponentBits + fractionBits)) & 1n ? -1 : 1;
  if (exponent === 2 ** exponentBits - 1) return fraction === 0 ? sign * Infinity : NaN;
  const bias = 2 ** (exponentBits - 1) - 1;
  return sign * (exponent === 0 ? fraction : 1 + fraction) * 2 ** (Math.max(exponent, 1) - bias);
}

/** Integers have no sign, so each may be written as signed or as unsigned. */
function signlessRange(element: ElementType): readonly [bigint, bigint] {
  const span = 1n << BigInt(ELEMENTS[element].bits);
  return element === 'u8' ? integerRange(element) : [-span / 2n, span - 1n];
}

function readFloat(text: Reader, element: ElementType): number {
  const start = text.position;
  if (!text.peek(/0x/y)) return roundFloat(Number(text.match(DECIMAL) ?? text.refuse('a number')), element);
  const bits = text.bigInteger();
  const width = fieldsOf(element).reduce((sum, field) => sum + field, 1);
  if (bits >> BigInt(width) === 0n) return floatFromBits(bits, element);
  throw text.error(`A float in hex gives its bits, and ${element} has only ${width}`, start);
}

function readNumber(text: Reader, element: ElementType): Literal {
  if (isFloat(element)) return readFloat(text, element);
  if (element === 'i1' && text.accept('true')) return 1n;
  if (element === 'i1' && text.accept('false')) return 0n;
  const start = text.position;
  const value = text.bigInteger();
  const [least, greatest] = signlessRange(element);
  if (value >= least && value <= greatest) return wrapInteger(value, element);
  throw text.error(`${value} does not fit ${formatElement(element)}, which takes ${least} to ${greatest}`, start);
}

/** The elements' bytes in hex, least significant first. */
function readBytes(text: Reader, count: number, element: ElementType): Literal[] {
  const start = text.position;
  const hex = text.rawString();
  const bytes = Buffer.from(hex.slice(2), 'hex');
  if (!hex.startsWith('0x') || hex.length !== 2 + 2 * bytes.length) {
    throw text.error('A string in dense<…> must be 0x and then pairs of hex digits', start);
  }
  if (bytes.length > byteSize(element)) text.spendElements(count, start);
  if (element === 'i1' && bytes.length !== count && bytes.length === Math.ceil(count / 8)) {
    return Array.from({ length: count }, (_, n) => ((bytes.readUInt8(n >> 3) >> (n & 7)) & 1 ? 1n : 0n));
  }
  const size = byteSize(element);
  if (bytes.length !== size && bytes.length !== size * count) {
    throw text.error(`Expected ${size} bytes for all elements or ${size * count}, but found ${bytes.length}`, start);
  }
  return Array.from({ length: bytes.length / size }, (_, n) => {
    const bits = size === 8 ? bytes.readBigUInt64LE(n * size) : BigInt(bytes.readUIntLE(n * size, size));
    return isFloat(element) ? floatFromBits(bits, element) : wrapInteger(bits, element);
  });
}

/** `dense<…>` without its type: one number, nested lists, or bytes. */
export function readDense(text: Reader, shape: Shape, element: ElementType): Literal[] {
  let values: Literal[] = [];
  const readList = (axis: number): void => {
    if (axis === shape.length) {
      values.push(readNumber(text, element));
      return;
    }
    const start = text.position;
    const misfit = (has: number | string): Error =>
      text.error(`Axis ${axis} of ${formatList(shape)} takes ${at(shape, axis)} items, but this has ${has}`, start);
    let length = 0;
    text.expect('[');
    for (; !text.accept(']'); length++) {
      if (length > 0 && !text.accept(',')) text.refuse("',' or ']'");
      if (length === shape[axis]) throw misfit('more');
      readList(axis + 1);
    }
    if (length !== shape[axis]) throw misfit(length);
  };

  text.expect('dense', '<');
  if (text.sees('[')) text.spendElements(elementCount(shape), text.position);
  if (text.sees('"')) values = readBytes(text, elementCount(shape), element);
  else if (elementCount(shape) > 0 || !text.sees('>')) readList(text.sees('[') ? 0 : shape.length);
  text.expect('>');
  return values;
}

export interface Constant {
  readonly type: NumericType;
  readonly values: readonly Literal[];
}

/** Moves past a constant, and returns its type. A tensor, which only a global's value is, counts as a vector. */
function readConstantType(text: Reader, isTensor: boolean): NumericType {
  if (text.accept('true') || text.accept('false')) return scalarType('i1');
  const isDense = text.accept('dense');
  const isInteger = text.seesInteger();
  if (isDense && !text.sees('<')) text.refuse("'<'");
  if (isDense) {
    if (!text.match(PLAIN_GROUP)) text.skipGroup();
  } else if (!text.match(DECIMAL) && !text.match(/-?0x\w+/y)) text.refuse('a number or dense<…>');
  if (!isDense && !text.sees(':')) return scalarType(isInteger ? 'i64' : 'f64');
  text.expect(':');
  if (isDense && isTensor) {
    text.expect('tensor');
    const { shape, element } = readStaticShaped(text, 'constant');
    text.expect('>');
    return vectorType(shape, element);
  }
  const start = text.position;
  const type = readType(text);
  if ((type.kind === 'vector' && isDense) || (type.kind === 'scalar' && !isDense)) return type;
  const rule = isDense ? 'dense<…> makes a vector' : 'A number is a scalar, and dense<…> makes a vector';
  throw text.error(`${rule}, but the type is ${formatType(type)}`, start);
}

/** `1.5 : f32`, `true` or `dense<…> : vector<…>`. The type comes last but says how to read the rest. */
export function readConstant(text: Reader, isTensor = false): Constant {
  return text.aliased(() => {
    const start = text.position;
    const type = readConstantType(text, isTensor);
    const values = text.lookAhead(() => {
      text.seek(start);
      return type.kind === 'scalar' ? [readNumber(text, type.element)] : readDense(text, type.shape, type.element);
    });
    return { type, values };
  });
}

/** A number of any type as one of `element`. One that does not fit is kept, for the verifier to refuse. */
export function readConverted(text: Reader, element: ElementType): Literal[] {
  const { type, values } = readConstant(text);
  const keepsBits = ELEMENTS[type.element].bits === ELEMENTS[element].bits && !isFloat(element);
  return values.map((value) =>
    keepsBits && typeof value === 'bigint' ? wrapInteger(value, element) : toLiteral(value, element),
  );
}

function formatFloat(value: number, element: ElementType): string {
  if (!Number.isFinite(value)) {
    const [exponentBits, fractionBits] = fieldsOf(element);
    const bits = `${value < 0 ? 1 : 0}${'1'.repeat(exponentBits)}${(Number.isNaN(value) ? '1' : '').padEnd(fractionBits, '0')}`;
    return `0x${BigInt(`0b${bits}`).toString(16).toUpperCase()}`;
  }
  if (Object.is(value, -0)) return '-0.0';
  // The digits of a whole number are all kept, since 65500.0 would be a puzzling way to write 65504.
  let shortest = value;
  for (let digits = 1; digits < 17 && !Number.isSafeInteger(value); digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (roundFloat(candidate, element) !== value) continue;
    shortest = candidate;
    break;
  }
  return String(shortest).replace(/^(-?\d+)(?=e|$)/, '$1.0');
}

function formatNumber(value: Literal, element: ElementType): string {
  if (element === 'i1') return String(value !== 0n);
  return typeof value === 'bigint' ? String(value) : formatFloat(value, element);
}

export function formatDense(values: readonly Literal[], shape: Shape, element: ElementType): string {
  let items = values.map((value) => formatNumber(value, element));
  for (const size of values.length > 1 ? shape.toReversed() : []) {
    const inner = items;
    items = Array.from(
      { length: inner.length / size },
      (_, n) => `[${inner.slice(n * size, (n + 1) * size).join(', ')}]`,
    );
  }
  return `dense<${items.join()}>`;
}

export function formatConstant({ type, values }: Constant): string {
  if (type.kind === 'vector') return `${formatDense(values, type.shape, type.element)} : ${formatType(type)}`;
  const number = formatNumber(at(values, 0), type.element);
  return type.element === 'i1' ? number : `${number} : ${formatType(type)}`;
}
