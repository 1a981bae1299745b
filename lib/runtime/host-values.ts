// Reads the arrays that users pass.
import { type DType, integerRange, isFloat } from '../ir/elements';
import { XeTileError } from '../ir/error';
import { toDoubleForNarrowing } from '../ir/literals';
import { flatten, isTypedArray, tagOf, type TypedArray } from '../ir/nested';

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

/** A conversion that wrapped or saturated here would turn a typing mistake into wrong numbers. */
function checkFits(values: ArrayLike<number | bigint>, dtype: DType, source: string | undefined): void {
  const [least, greatest] = integerRange(dtype);
  const [low, high] = [Number(least), Number(greatest + 1n)];
  for (let position = 0; position < values.length; position++) {
    const value = values[position] ?? NaN;
    if (typeof value === 'bigint' ? value >= least && value <= greatest : Math.trunc(value) >= low && value < high)
      continue;
    const range = `which holds ${least} to ${greatest}`;
    const element = source === undefined ? `Element ${position}` : `An element of ${source}`;
    throw new XeTileError('INVALID_ARGUMENT', `${element} is ${value}, and does not fit ${dtype}, ${range}.`);
  }
}

/** Numbers that no dtype holds as they lie. */
type LooseValues = Pick<HostValues, 'shape' | 'natural'> & { readonly numbers: ArrayLike<number | bigint> };

function unsignedValues(numbers: TypedArray): LooseValues {
  return { numbers, shape: [numbers.length], natural: tagOf(numbers) === 'Uint16Array' ? 'i32' : 'i64' };
}

const isNumber = (value: unknown): value is number | bigint => typeof value === 'number' || typeof value === 'bigint';

function nestedValues(values: unknown): LooseValues {
  const { items: numbers, shape } = flatten(values, isNumber, 'SHAPE_MISMATCH');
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

/** `source` names the file that the values are a part of. */
export function readHostValues(values: unknown, dtype: DType | undefined, source?: string): HostValues {
  const stored = DTYPE_OF_ARRAY[tagOf(values)];
  if (stored && isTypedArray(values)) {
    if (dtype && dtype !== stored && !isFloat(dtype)) checkFits(values, dtype, source);
    return { array: values, stored, natural: stored, shape: [values.length] };
  }

  const { numbers, shape, natural } = isTypedArray(values) ? unsignedValues(values) : nestedValues(values);
  const wanted = dtype ?? natural;
  if (!isFloat(wanted)) checkFits(numbers, wanted, source);
  if (wanted !== 'i64') {
    const array = filled(new Float64Array(numbers.length), numbers, wanted === 'f64' ? Number : toDoubleForNarrowing);
    return { array, stored: 'f64', natural, shape };
  }
  const toBigInt = (value: number | bigint): bigint => (typeof value === 'bigint' ? value : BigInt(Math.trunc(value)));
  return { array: filled(new BigInt64Array(numbers.length), numbers, toBigInt), stored: 'i64', natural, shape };
}
