// Matrices for a tile to lie on. About half meet every rule of block IO, and most of the rest miss one narrowly.
import type { DType } from '../../../lib';
import { byteSize } from '../../../lib/ir/elements';
import { countOf, dense, randomNumbers } from '../dense';
import type { ArrayArgument } from '../kernel-case';
import { isFloat } from '../numbers';
import type { Author, Element, Emit, Pair } from './author';

const storageOf = (dtype: Element): DType => (dtype === 'tf32' ? 'f32' : dtype);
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
  /** What a tile must say of a source that is an address. */
  readonly description?: object;
}

/** Where a matrix lies in a larger one, whose lines run along the `contiguous` axis. */
interface Geometry {
  readonly dtype: Element;
  readonly sizes: readonly number[];
  readonly contiguous: number;
  readonly linesBefore: number;
  readonly before: number;
  readonly pitch: number;
}

/** Gives the source of a window, and the offsets that choose its matrix. */
type Passing = (
  author: Author,
  geometry: Geometry,
  options: WindowOptions,
) => Omit<Window, 'corner'> & { leading?: number[] };

function pass(author: Author, array: ArrayArgument, { reach, isOutput }: WindowOptions): Emit {
  const [isStatic, hasStaticStrides] = author.pick([[true, true], [false, false], [true, false]]); // prettier-ignore
  if (!isOutput && reach < Infinity && isFloat(array.dtype) && array.values.length > 0 && author.oneIn(30)) {
    array.values[array.values.length >> 1] = author.pick([Infinity, NaN]);
  }
  const name = author.argument({ ...array, isStatic, hasStaticStrides }, isOutput);
  return (_, parameters) => parameters[name];
}

const asView: Passing = (author, { dtype, sizes, contiguous, linesBefore, before, pitch }, options) => {
  const batch = author.oneIn(5) ? [2] : [];
  const along = (inLine: number, across: number) => [
    ...batch.map(() => 0),
    ...(contiguous === 1 ? [across, inLine] : [inLine, across]),
  ];
  const order = [...batch.keys(), batch.length + 1 - contiguous, batch.length + contiguous];
  const placement = { order, before: along(before, linesBefore), after: along(pitch - before - sizes[contiguous]!, 1) };
  const array = randomArray(author, dtype, [...batch, ...sizes], options.reach);
  return { source: pass(author, { ...array, placement }, options), leading: batch.map(() => 1) };
};

function passWhole(
  author: Author,
  { dtype, sizes, contiguous, linesBefore, pitch }: Geometry,
  options: WindowOptions,
): Emit {
  return pass(
    author,
    randomArray(author, dtype, [linesBefore + sizes[1 - contiguous]! + 1, pitch], options.reach),
    options,
  );
}

const asSubview: Passing = (author, geometry, options) => {
  const { sizes, contiguous, linesBefore, before } = geometry;
  const [whole, starts] = [passWhole(author, geometry, options), [linesBefore, before].map((n) => author.index(n))];
  return {
    source(x, p) {
      const offsets = starts.map((start) => start(x, p));
      if (contiguous === 1) return x.subview(whole(x, p), offsets, sizes);
      return x.memrefTranspose(x.subview(whole(x, p), offsets, sizes.toReversed()), [1, 0]);
    },
  };
};

const asAddress: Passing = (author, geometry, options) => {
  const { dtype, sizes, contiguous, linesBefore, before, pitch } = geometry;
  const [whole, bytes] = [
    passWhole(author, geometry, options),
    author.index((linesBefore * pitch + before) * byteSize(dtype)),
  ];
  return {
    source: (x, p) => x.indexCast(x.addi(x.extractAlignedPointerAsIndex(whole(x, p)), bytes(x, p)), 'i64'),
    description: { dtype, sizes, strides: contiguous === 1 ? [pitch, 1] : [1, pitch] },
  };
};

const MEMREFS = [asView, asView, asView, asView, asView, asSubview];

export function randomWindow(
  author: Author,
  dtype: Element,
  shape: Pair,
  options: WindowOptions,
  ways = MEMREFS,
): Window {
  const { pick } = author;
  const { isOutput, travel = [0, 0], isShared = !isOutput && author.oneIn(2) } = options;
  const elements = (bytes: number): number => Math.ceil(bytes / byteSize(dtype));
  const contiguous = pick([1, 1, 1, 0]);

  const offsets = shape.map(() => author.usually(pick([0, 0, 0, 16]), elements(16), elements(4), 1, 3, -1, -16));
  const sizes = shape.map((length, axis) => {
    const needed = length * (axis === 0 && !isShared ? author.bands : 1) + travel[axis]!;
    const spare = author.usually(pick([0, 0, 0, 16, -4]), 1, 2, -1, -1, -2, -(needed >> 1));
    const size = author.oneIn(100) ? 0 : Math.max(offsets[axis]! + needed + spare, 1);
    const widened = (bytes: number) => roundUp(Math.max(size, elements(bytes)), elements(4));
    return axis === contiguous ? author.usually(widened(64), size, size, widened(60)) : size;
  });
  const before = elements(author.usually(0, 64, 32, 16, 4, 1));
  const pitch = roundUp(before + sizes[contiguous]!, elements(author.usually(pick([64, 64, 16]), 8, 4, 1)));
  const geometry = { dtype, sizes, contiguous, linesBefore: pick([0, 0, 0, 1]), before, pitch };
  const { leading = [], ...passed } = (sizes.includes(0) ? asView : pick(ways))(author, geometry, options);

  const corner = [...leading, ...offsets].map((offset) => author.index(offset));
  return {
    ...passed,
    corner(x, parameters) {
      const indices = corner.map((index) => index(x, parameters));
      if (isShared || author.bands === 1) return indices;
      return indices.with(-2, x.addi(indices.at(-2), x.muli(author.band(x), shape[0])));
    },
  };
}

/** A tile on a window of its own. */
export function randomTile(author: Author, dtype: Element, shape: Pair, options: WindowOptions, attributes = {}): Emit {
  const { source, corner, description } = randomWindow(author, dtype, shape, options, [...MEMREFS, asAddress]);
  return (x, p) => x.initTile(source(x, p), corner(x, p), shape, { ...description, ...attributes });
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
