// Reads the arrays that users pass.
import { type DType, integerRange, isFloat } from '../ir/elements';
import { invalidArgument, show, XeTileError } from '../ir/error';
import { formatList } from '../ir/format';
import { toDoubleForNarrowing } from '../ir/literals';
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

/** Numbers that no dtype holds as they lie. */
type LooseValues = Pick<HostValues, 'shape' | 'natural'> & { readonly numbers: ArrayLike<number | bigint> };

function unsignedValues(numbers: TypedArray): LooseValues {
  return { numbers, shape: [numbers.length], natural: tagOf(numbers) === 'Uint16Array' ? 'i32' : 'i64' };
}

function flatten(values: unknown): LooseValues {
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
  return { numbers, shape, natural: numbers.some((value) => typeof value === 'bigint') ? 'i64' : 'f32' };
}

/** `TypedArray.from` would first gather the values in a list. */
function filled<Item, Items extends Record<number, Item>>(
  array: Items,
  values: LooseValues['numbers'],
  convert: (value: number | bigint) => Item,
): Items {
  const slots: Record<number, Item> = array;
  for (let position = 0; position < values.length; position++) slots[position] = convert(values[position] ?? NaN);
  return array;
}

export function readHostValues(values: unknown, dtype: DType | undefined): HostValues {
  const stored = DTYPE_OF_ARRAY[tagOf(values)];
  if (stored && isTypedArray(values)) {
    if (dtype && dtype !== stored && !isFloat(dtype)) checkFits(values, dtype);
    return { array: values, stored, natural: stored, shape: [values.length] };
  }

  const { numbers, shape, natural } = isTypedArray(values) ? unsignedValues(values) : flatten(values);
  const wanted = dtype ?? natural;
  if (!isFloat(wanted)) checkFits(numbers, wanted);
  if (wanted !== 'i64') {
    const array = filled(new Float64Array(numbers.length), numbers, wanted === 'f64' ? Number : toDoubleForNarrowing);
    return { array, stored: 'f64', natural, shape };
  }
  const toBigInt = (value: number | bigint): bigint => (typeof value === 'bigint' ? value : BigInt(Math.trunc(value)));
  return { array: filled(new BigInt64Array(numbers.length), numbers, toBigInt), stored: 'i64', natural, shape };
}
