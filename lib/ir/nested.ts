// Reads nested arrays, for tensors and for the constants of kernels.
import { type ErrorCode, invalidArgument, show, XeTileError } from './error';
import { formatList } from './format';
import { MAX_RANK } from './type-rules';

export type TypedArray = ArrayBufferView & (ArrayLike<number> | ArrayLike<bigint>);

/** `instanceof` fails for arrays from another realm, such as a test runner's. */
export const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice('[object '.length, -1);
export const isTypedArray = (value: unknown): value is TypedArray =>
  ArrayBuffer.isView(value) && tagOf(value) !== 'DataView';
export const isList = (value: unknown): value is ArrayLike<unknown> => Array.isArray(value) || isTypedArray(value);

/** The items in row-major order, and the shape, which the first item at each depth sets. One item has no axes. */
export function flatten<Item>(
  values: unknown,
  isItem: (value: unknown) => value is Item,
  codeIfRagged: ErrorCode,
): { items: Item[]; shape: number[] } {
  const shape: number[] = [];
  for (let first = values; isList(first); first = first[0]) {
    if (shape.push(first.length) > MAX_RANK)
      throw invalidArgument('the values', `nested at most ${MAX_RANK} deep`, values);
  }
  const items: Item[] = [];
  const path: number[] = [];
  const visit = (item: unknown): void => {
    const size = shape[path.length];
    if (size === undefined && isItem(item)) {
      items.push(item);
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
      if (size === undefined) throw new XeTileError('INVALID_ARGUMENT', reason);
      throw new XeTileError(codeIfRagged, `${reason} Give arrays of one length at each depth.`);
    }
  };
  visit(values);
  return { items, shape };
}
