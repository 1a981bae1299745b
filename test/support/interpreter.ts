// The kernel builder's ops in plain JavaScript, run at once instead of traced. A kernel's body that is given this
// builder computes the kernel's expected result, with none of the library's code. It ignores wg_maps, which never
// change what is computed.
import type { DType, KernelBuilder } from '../../lib';
import { countOf, type Dense, filled, referenceProduct } from './dense';
import { FLOAT_FORMATS, isFloat, roundTo, sumType } from './numbers';

type Integer = number | bigint;

const signed = (value: Integer): bigint => BigInt.asIntN(64, BigInt(value));
const unsigned = (value: Integer): bigint => BigInt.asUintN(64, BigInt(value));

export const INDEX_OPS = {
  addi: (lhs: Integer, rhs: Integer) => signed(signed(lhs) + signed(rhs)),
  subi: (lhs: Integer, rhs: Integer) => signed(signed(lhs) - signed(rhs)),
  muli: (lhs: Integer, rhs: Integer) => signed(signed(lhs) * signed(rhs)),
  divsi: (lhs: Integer, rhs: Integer) => signed(signed(lhs) / signed(rhs)),
  divui: (lhs: Integer, rhs: Integer) => signed(unsigned(lhs) / unsigned(rhs)),
  remsi: (lhs: Integer, rhs: Integer) => signed(lhs) % signed(rhs),
  remui: (lhs: Integer, rhs: Integer) => signed(unsigned(lhs) % unsigned(rhs)),
  minsi: (lhs: Integer, rhs: Integer) => signed(lhs < rhs ? lhs : rhs),
  maxsi: (lhs: Integer, rhs: Integer) => signed(lhs > rhs ? lhs : rhs),
};

export const PREDICATES = {
  eq: (lhs: Integer, rhs: Integer) => signed(lhs) === signed(rhs),
  ne: (lhs: Integer, rhs: Integer) => signed(lhs) !== signed(rhs),
  slt: (lhs: Integer, rhs: Integer) => lhs < rhs,
  sle: (lhs: Integer, rhs: Integer) => lhs <= rhs,
  sgt: (lhs: Integer, rhs: Integer) => lhs > rhs,
  sge: (lhs: Integer, rhs: Integer) => lhs >= rhs,
  ult: (lhs: Integer, rhs: Integer) => unsigned(lhs) < unsigned(rhs),
  ule: (lhs: Integer, rhs: Integer) => unsigned(lhs) <= unsigned(rhs),
  ugt: (lhs: Integer, rhs: Integer) => unsigned(lhs) > unsigned(rhs),
  uge: (lhs: Integer, rhs: Integer) => unsigned(lhs) >= unsigned(rhs),
};

/** A float sum was so large that the order of summation could change it, so there is no one right result. */
export class InexactSum extends Error {}

interface Window {
  readonly source: Dense;
  readonly offsets: readonly bigint[];
  readonly shape: readonly [number, number];
}

/** Visits the elements that lie inside the matrix, with their positions in the tile and in the source. */
function forEachInside({ source, offsets, shape }: Window, visit: (inTile: number, inSource: number) => void): void {
  const batch = source.shape.slice(0, -2);
  const corner = offsets.map(Number);
  if (batch.some((size, axis) => corner[axis]! < 0 || corner[axis]! >= size)) return;
  const [rows, columns] = source.shape.slice(-2) as [number, number];
  const [top, left] = corner.slice(-2) as [number, number];
  const start = batch.reduce((index, size, axis) => index * size + corner[axis]!, 0) * rows * columns;
  for (let n = 0, count = countOf(shape); n < count; n++) {
    const [row, column] = [top + ((n / shape[1]) | 0), left + (n % shape[1])];
    if (row >= 0 && row < rows && column >= 0 && column < columns) visit(n, start + row * columns + column);
  }
}

const splat = (value: number, dtype: DType, shape: readonly number[]): Dense =>
  filled(dtype, shape, isFloat(dtype) ? roundTo(dtype, value) : value);

function multiplyAdd(a: Dense, b: Dense, c: Dense = filled(sumType(a.dtype), [a.shape[0]!, b.shape[1]!], 0)): Dense {
  const sums = (left: Dense, right: Dense, addend: Dense) =>
    referenceProduct(left, right).values.map((value, n) => value + addend.values[n]!);
  if (!isFloat(c.dtype)) return { ...c, values: sums(a, b, c).map((sum) => sum | 0) };

  const { abs } = Math;
  const magnitudes = (of: Dense): Dense => ({ ...of, values: of.values.map(abs) });
  const limit = 2 ** FLOAT_FORMATS[c.dtype].precision;
  const isInexact = (bound: number) => bound > limit && bound - bound === 0;
  if (sums(magnitudes(a), magnitudes(b), magnitudes(c)).some(isInexact)) throw new InexactSum();
  return { ...c, values: sums(a, b, c) };
}

type Triple = readonly [number, number, number];

/** The builder for one workgroup. Memrefs are `Dense` arrays, which stores change, and floats must be integers. */
export function interpreter(workgroup: Triple, grid: Triple): KernelBuilder {
  const builder = {
    ...INDEX_OPS,
    cmpi: (predicate: keyof typeof PREDICATES, lhs: Integer, rhs: Integer) => PREDICATES[predicate](lhs, rhs),
    constant: (value: number, dtype: DType, shape?: number[]) => (shape ? splat(value, dtype, shape) : value),
    blockId: (axis: string) => workgroup['xyz'.indexOf(axis)],
    gridDim: (axis: string) => grid['xyz'.indexOf(axis)],
    dim: (source: Dense, axis: Integer) => source.shape[Number(axis)],

    initTile: (source: Dense, offsets: Integer[], shape: [number, number]): Window => ({
      source,
      offsets: offsets.map(signed),
      shape,
    }),
    updateTileOffset: (tile: Window, moves: Integer[]): Window => ({
      ...tile,
      offsets: tile.offsets.map((offset, axis) => INDEX_OPS.addi(offset, moves[axis - tile.offsets.length + 2] ?? 0)),
    }),
    prefetchTile: () => undefined,
    loadTile(tile: Window, { padding = 0 } = {}): Dense {
      const result = splat(padding, tile.source.dtype, tile.shape);
      forEachInside(tile, (inTile, inSource) => (result.values[inTile] = tile.source.values[inSource]!));
      return result;
    },
    storeTile(value: Dense, tile: Window): void {
      forEachInside(tile, (inTile, inSource) => (tile.source.values[inSource] = value.values[inTile]!));
    },
    tileMma: (a: Dense, b: Dense, c?: Dense) => multiplyAdd(a, b, c),

    for(lower: Integer, upper: Integer, step: Integer, ...rest: unknown[]): unknown {
      const body = rest.at(-1) as (counter: bigint, carried: unknown) => unknown;
      let carried = rest.length > 1 ? rest[0] : [];
      for (let counter = signed(lower); counter < upper; counter += signed(step)) carried = body(counter, carried);
      return carried;
    },
    if: (condition: boolean, then: () => unknown, otherwise?: () => unknown) => (condition ? then : otherwise)?.(),
  };
  return builder as unknown as KernelBuilder;
}
