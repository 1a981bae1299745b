// Reads the arrays that users pass.
import { type DType, integerRange, isFloat } from '../ir/elements';
import { invalidArgument, show, XeTileError } from '../ir/error';
import { formatList } from '../ir/format';
import { MAX_RANK } from '../ir/type-rules';

export type TypedArray = ArrayBufferView & (ArrayLike<number> | ArrayLike<bigint>);
export type NestedArray = number | bigint | TypedArray | readonly NestedArray[];

export interface HostValues {
  /** Row-major. */
  readonly array: TypedArray;
  /** What `array` holds. */
  readonly stored: DType;
  /** The dtype that a tensor of these values has unless one is given. */
  readonly natural: DType;
  readonly shape: readonly number[];
}

const DOUBLE_PRECISION = 53;

const DTYPE_OF_ARRAY: Partial<Record<string, DType>> = {
  Float16Array: 'f16',
  Float32Array: 'f32',
  Float64Array: 'f64',
  Int8Array: 'i8',
  Uint8Array: 'u8',
  Uint8ClampedArray: 'u8',
  Int16Array: 'i16',
  Int32Array: 'i32',
  BigInt64Array: 'i64',
};

/** `instanceof` fails for arrays from another realm, such as a test runner's. */
const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice('[object '.length, -1);
const isTypedArray = (value: unknown): value is TypedArray => ArrayBuffer.isView(value) && tagOf(value) !== 'DataView';
const isList = (value: unknown): value is ArrayLike<unknown> => Array.isArray(value) || isTypedArray(value);

/** A conversion that wrapped or saturated here would turn a typing mistake into wrong numbers. */
function checkFits(values: ArrayLike<number | bigint>, dtype: DType): void {
  const [least, greatest] = integerRange(dtype);
  const [low, high] = [Number(least), Number(greatest + 1n)];
  for (let position = 0; position < values.length; position++) {
    const value = values[position] ?? NaN;
    if (typeof value === 'bigint' ? value >= least && value <= greatest : Math.trunc(value) >= low && value < high)
      continue;
    const range = `which holds ${least} to ${greatest}`;
    throw new XeTileError('INVALID_ARGUMENT', `Element ${position} is ${value}, and does not fit ${dtype}, ${range}.`);
  }
}

function flatten(values: unknown): { numbers: (number | bigint)[]; shape: number[] } {
  const shape: number[] = [];
  for (let first = values; isList(first); first = first[0]) {
    if (shape.push(first.length) > MAX_RANK)
      throw invalidArgument('the values', `nested at most ${MAX_RANK} deep`, values);
  }
  const numbers: (number | bigint)[] = [];
  const path: number[] = [];
  const visit = (item: unknown): void => {
    const size = shape[path.length];
    if (size === undefined && (typeof item === 'number' || typeof item === 'bigint')) {
      numbers.push(item);
    } else if (isList(item) && item.length === size) {
      for (let position = 0; position < size; position++) {
        path.push(position);
        visit(item[position]);
        path.pop();
      }
    } else if (path.length === 0) {
      throw invalidArgument('the values', 'a typed array, nested arrays of numbers, or a number', item);
    } else {
      const place = `values${path.map((position) => `[${position}]`).join('')}`;
      const expected = size === undefined ? 'a number' : `an array of ${size}`;
      const reason = `The values begin as shape ${formatList(shape)}, so ${place} must be ${expected}, but it is ${show(item)}.`;
      throw new XeTileError(size === undefined ? 'INVALID_ARGUMENT' : 'SHAPE_MISMATCH', reason);
    }
  };
  visit(values);
  return { numbers, shape };
}

/** Rounds to odd, so that rounding the result to a narrower float gives what rounding `value` once would. */
function toDoubleForNarrowing(value: number | bigint): number {
  const nearest = Number(value);
  if (typeof value === 'number' || Number.isSafeInteger(nearest)) return nearest;
  const magnitude = value < 0n ? -value : value;
  const unit = 1n << BigInt(magnitude.toString(2).length - DOUBLE_PRECISION);
  const remainder = magnitude % unit;
  return remainder === 0n ? nearest : Math.sign(nearest) * Number((magnitude - remainder) | unit);
}

export function readHostValues(values: unknown, dtype: DType | undefined): HostValues {
  const stored = DTYPE_OF_ARRAY[tagOf(values)];
  if (stored && isTypedArray(values)) {
    if (dtype && dtype !== stored && !isFloat(dtype)) checkFits(values, dtype);
    return { array: values, stored, natural: stored, shape: [values.length] };
  }

  const { numbers, shape } = flatten(values);
  const hasBigInts = numbers.some((value) => typeof value === 'bigint');
  const natural = tagOf(values) === 'Uint16Array' ? 'i32' : hasBigInts || isTypedArray(values) ? 'i64' : 'f32';
  const wanted = dtype ?? natural;
  if (!isFloat(wanted)) checkFits(numbers, wanted);
  if (wanted !== 'i64') {
    const array = Float64Array.from(numbers, wanted === 'f64' ? Number : toDoubleForNarrowing);
    return { array, stored: 'f64', natural, shape };
  }
  const array = BigInt64Array.from(numbers, (value) => (typeof value === 'bigint' ? value : BigInt(Math.trunc(value))));
  return { array, stored: 'i64', natural, shape };
}
