// Matrices for a tile to lie on. About half meet every rule of block IO, and most of the rest miss one narrowly.
import type { DType } from '../../../lib';
import { byteSize } from '../../../lib/ir/elements';
import { countOf, dense, randomNumbers } from '../dense';
import type { ArrayArgument } from '../kernel-case';
import { isFloat } from '../numbers';
import type { Author, Element, Emit, Pair } from './author';

export const storageOf = (dtype: Element): DType => (dtype === 'tf32' ? 'f32' : dtype);
export const isReal = (dtype: Element): boolean => isFloat(storageOf(dtype));

/** The magnitude of the floats in memory, where they are to be integers. Integer types use all their bits. */
export const SMALL = 3;

/** Floats are integers up to `reach`, or with an infinite one, any numbers from -1 to 1. */
export function randomArray(author: Author, dtype: Element, shape: readonly number[], reach: number): ArrayArgument {
  const random = randomNumbers(Object.keys(author.args).length);
  const integer = (least: number, count: number) => least + Math.floor(random() * count);
  const span = 2 ** Math.min(8 * byteSize(dtype), 48);
  const most = Math.min(reach, SMALL);
  const valueAt = isReal(dtype)
    ? () => (reach === Infinity ? 2 * random() - 1 : integer(-most, 2 * most + 1))
    : () => integer(dtype === 'u8' ? 0 : -span / 2, span);
  return { ...dense(storageOf(dtype), shape, valueAt), element: dtype };
}

const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;
const usually = <T>(usual: T, times: number, ...others: T[]): T[] => [...Array<T>(times).fill(usual), ...others];

export interface WindowOptions {
  readonly reach: number;
  readonly isOutput?: boolean;
  /** How far the tile will move. */
  readonly travel?: Pair;
  /** Whether all bands have the same tile. */
  readonly isShared?: boolean;
}

export interface Window {
  readonly source: Emit;
  readonly corner: Emit;
}

export function randomWindow(author: Author, dtype: Element, shape: Pair, options: WindowOptions): Window {
  const { pick } = author;
  const { reach, isOutput, travel = [0, 0], isShared = !isOutput && author.oneIn(2) } = options;
  const elements = (bytes: number): number => Math.ceil(bytes / byteSize(dtype));
  const contiguous = pick([1, 1, 1, 0]);

  const offsets = shape.map(() => pick(usually(0, 14, 16, 32, elements(16), elements(4), 1, 3, -1, -16)));
  const sizes = shape.map((length, axis) => {
    const needed = length * (axis === 0 && !isShared ? author.bands : 1) + travel[axis]!;
    const spare = pick(usually(0, 12, 16, 1, 2, -1, -1, -2, -(needed >> 1)));
    const size = author.oneIn(100) ? 0 : Math.max(offsets[axis]! + needed + spare, 1);
    if (axis !== contiguous || author.oneIn(5)) return size;
    return roundUp(Math.max(size, elements(pick(usually(64, 9, 60)))), elements(4));
  });
  const before = elements(pick(usually(0, 12, 64, 32, 16, 4, 1)));
  const line = before + sizes[contiguous]!;
  const after = roundUp(line, elements(pick(usually(64, 6, 16, 16, 16, 8, 4, 1)))) - line;

  const batch = author.oneIn(6) ? [2] : [];
  const along = (inLine: number, across: number) => [
    ...batch.map(() => 0),
    ...(contiguous === 1 ? [across, inLine] : [inLine, across]),
  ];
  const array = randomArray(author, dtype, [...batch, ...sizes], reach);
  const order = [...batch.keys(), batch.length + 1 - contiguous, batch.length + contiguous];
  const placement = { order, before: along(before, pick([0, 0, 0, 1])), after: along(after, 1) };
  const [isStatic, hasStaticStrides] = pick([[true, true], [false, false], [true, false]]); // prettier-ignore
  if (isOutput === undefined && reach < Infinity && isReal(dtype) && author.oneIn(30)) {
    array.values.fill(pick([Infinity, NaN]), countOf(sizes) >> 1, (countOf(sizes) >> 1) + 1);
  }
  const name = author.argument({ ...array, placement, isStatic, hasStaticStrides }, isOutput);

  const corner = [...batch.map(() => 1), ...offsets].map((offset) => author.index(offset));
  return {
    source: (_, parameters) => parameters[name],
    corner(x, parameters) {
      const indices = corner.map((index) => index(x, parameters));
      if (isShared || author.bands === 1) return indices;
      return indices.with(-2, x.addi(indices.at(-2), x.muli(author.band(x), shape[0])));
    },
  };
}

/** A tile on a window of its own. */
export function randomTile(author: Author, dtype: Element, shape: Pair, options: WindowOptions, attributes = {}): Emit {
  const { source, corner } = randomWindow(author, dtype, shape, options);
  return (x, parameters) => x.initTile(source(x, parameters), corner(x, parameters), shape, attributes);
}

/** A vector that comes from a plain matrix, of which each band has its own rows. */
function table(author: Author, element: 'index' | 'i1', shape: Pair, valueAt: (n: number) => number): Emit {
  const array = dense(element === 'i1' ? 'u8' : 'i64', [author.bands * shape[0], shape[1]], valueAt);
  const name = author.argument({ ...array, element });
  return (x, parameters) => x.loadTile(x.initTile(parameters[name], [x.muli(author.band(x), shape[0]), 0], shape));
}

export function randomMask(author: Author, shape: Pair): Emit {
  if (author.oneIn(2)) {
    const random = randomNumbers(countOf(shape));
    return table(author, 'i1', shape, () => Number(random() < 0.7));
  }
  const bounds = shape.map((size) => author.index(author.pick([size, size, size - 1, size >> 1])));
  return (x, parameters) => x.createMask(bounds.map((bound) => bound(x, parameters)), shape); // prettier-ignore
}

/** A scattered tile whose elements are all different, and of which a few may lie outside the array. */
export function randomScatteredTile(
  author: Author,
  dtype: Element,
  shape: Pair,
  options: WindowOptions,
  attributes = {},
): Emit {
  const count = author.bands * countOf(shape);
  // A prime above every size has no factor in common with the count.
  const stride = author.pick([1, 67, count - 1]);
  const first = author.pick([0, 0, 1, -2]);
  const offsets = table(author, 'index', shape, (n) => first + ((n * stride) % count));
  const array = randomArray(author, dtype, [count], options.reach);
  const placement = { before: [author.pick([0, 1, 4])], after: [3] };
  const name = author.argument({ ...array, placement, isStatic: author.oneIn(2) }, options.isOutput);
  return (x, parameters) => x.initTile(parameters[name], offsets(x, parameters), attributes);
}
