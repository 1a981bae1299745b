// Numbers, vectors and memrefs as MLIR's runner prints them.
import { type ElementType, isFloat, type Literal } from '../ir/elements';
import { at } from '../ir/error';
import { formatList } from '../ir/format';
import type { PUNCTUATION } from '../ir/ops/host';
import { elementCount, type Shape } from '../ir/types';
import { toPointer } from './heap';
import type { Memref } from './memref';

/** Takes what the program prints: text, or bytes that may not be text. */
export type Write = (output: string | Uint8Array) => void;

export const PUNCTUATION_TEXT = {
  no_punctuation: '',
  newline: '\n',
  comma: ', ',
  open: '( ',
  close: ' )',
} as const satisfies Record<(typeof PUNCTUATION)[number], string>;

const DIGITS = 6;
const signProbe = new DataView(new ArrayBuffer(8));

/** JavaScript rounds a tie up, and C to even. */
function toSixDigits(magnitude: number): string {
  const longer = magnitude.toExponential(DIGITS);
  const roundsDown = /[02468]5e/.test(longer) && /^\d\.\d{6}0+e/.test(magnitude.toExponential(100));
  return roundsDown ? longer.replace('5e', 'e') : magnitude.toExponential(DIGITS - 1);
}

function formatMagnitude(magnitude: number): string {
  if (!Number.isFinite(magnitude)) return Number.isNaN(magnitude) ? 'nan' : 'inf';
  if (Number.isInteger(magnitude) && magnitude < 10 ** DIGITS) return String(magnitude);
  const rounded = toSixDigits(magnitude);
  const exponent = Number(rounded.slice(DIGITS + 2));
  if (exponent >= -4 && exponent < DIGITS) return String(Number(rounded));
  const mantissa = Number(rounded.slice(0, DIGITS + 1));
  return `${mantissa}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

/** As C's `%g`. */
export function formatFloat(value: number): string {
  signProbe.setFloat64(0, value);
  return (signProbe.getInt8(0) < 0 ? '-' : '') + formatMagnitude(Math.abs(value));
}

export function formatScalar(value: Literal, element: ElementType): string {
  if (isFloat(element)) return formatFloat(Number(value));
  return String(element === 'index' ? BigInt.asUintN(64, BigInt(value)) : value);
}

/** `values` has one for each element, or one for all. */
export function formatVector(values: readonly Literal[], shape: Shape, element: ElementType): string {
  let position = 0;
  const format = (axis: number): string =>
    axis === Math.max(shape.length, 1)
      ? formatScalar(at(values, position++ % values.length), element)
      : `( ${Array.from({ length: shape[axis] ?? 1 }, () => format(axis + 1)).join(', ')} )`;
  return format(0);
}

export function formatMemrefHeading({ base, offset, shape, strides }: Memref): string {
  const layout = `rank = ${shape.length} offset = ${offset} sizes = ${formatList(shape)} strides = ${formatList(strides)}`;
  return `Unranked Memref base@ = 0x${toPointer(base).toString(16)} ${layout}`;
}

const CHUNK_LENGTH = 2 ** 16;

export function printMemref(memref: Memref, values: ArrayLike<Literal>, write: Write): void {
  const { element } = memref;
  const shape = memref.shape.length > 0 ? memref.shape : [1];
  // C++ streams print 8-bit integers as characters.
  const isBytes = element === 'i8' || element === 'u8';
  let text = `${formatMemrefHeading(memref)} data = \n`;
  const flush = (): void => {
    write(isBytes ? Buffer.from(text, 'latin1') : text);
    text = '';
  };

  let position = 0;
  const print = (axis: number): void => {
    const isInnermost = axis === shape.length - 1;
    const separator = `, ${isInnermost ? '' : '\n'}${' '.repeat(axis + 1)}`;
    text += '[';
    for (let n = 0, size = at(shape, axis); n < size; n++) {
      if (n > 0) text += separator;
      if (isInnermost) {
        const value = values[position++] ?? 0;
        text += isBytes ? String.fromCharCode(Number(value) & 0xff) : formatScalar(value, element);
      } else print(axis + 1);
      if (text.length > CHUNK_LENGTH) flush();
    }
    text += ']';
  };
  if (elementCount(shape) > 0) print(0);
  else text += '[]';
  text += '\n';
  flush();
}
