import type { ElementType } from './elements';
import { at } from './error';

export type Pair = readonly [number, number];
export type Shape = readonly number[];
/** A size or stride. `'?'` is known only at launch. */
export type Extent = number | '?';

/** How a workgroup shares a value: subgroups form a grid of `sgLayout`, and are dealt chunks of `sgData`. */
export interface WgMap {
  readonly sgLayout: Pair;
  readonly sgData: Pair;
}

export interface ScalarType {
  readonly kind: 'scalar';
  readonly element: ElementType;
}

export interface VectorType {
  readonly kind: 'vector';
  readonly element: ElementType;
  readonly shape: Shape;
}

export interface MemRefType {
  readonly kind: 'memref';
  readonly element: ElementType;
  readonly shape: readonly Extent[];
  /** In elements. Without them the memref is dense and row-major. */
  readonly strides?: readonly Extent[] | undefined;
}

export interface TileType {
  readonly kind: 'tile';
  readonly element: ElementType;
  readonly shape: Shape;
  /** `order = [0, 1]`. */
  readonly columnMajor: boolean;
  readonly wgMap?: WgMap | undefined;
  readonly innerBlocks?: Pair | undefined;
}

export type Type = ScalarType | VectorType | MemRefType | TileType;

export const scalarType = (element: ElementType): ScalarType => ({ kind: 'scalar', element });
export const vectorType = (shape: Shape, element: ElementType): VectorType => ({ kind: 'vector', element, shape });
export const INDEX = scalarType('index');

export const elementCount = (shape: Shape): number => shape.reduce((count, size) => count * size, 1);

export function sameItems<T>(left: readonly T[], right: readonly T[]): boolean {
  return left.length === right.length && left.every((item, position) => item === right[position]);
}

export function stridesOf({ shape, strides }: MemRefType): readonly Extent[] {
  return (
    strides ??
    shape.map((_, axis) => {
      const inner = shape.slice(axis + 1);
      return inner.every((size) => size !== '?') ? elementCount(inner) : '?';
    })
  );
}

/** `[R, C]` as `[R / r, C / c, r, c]`. */
export function blockedShape(shape: Shape, [rows, columns]: Pair): Shape {
  return [at(shape, 0) / rows, at(shape, 1) / columns, rows, columns];
}

/** The rows and columns of a 2D shape, or of the matrix that a blocked 4D shape holds. */
export function matrixShape(shape: Shape): Pair {
  return [at(shape, 0) * (shape[2] ?? 1), at(shape, 1) * (shape[3] ?? 1)];
}

/** The type of what is loaded from a tile or stored to it. */
export function contentType({ shape, innerBlocks, element }: TileType): VectorType {
  return vectorType(innerBlocks ? blockedShape(shape, innerBlocks) : shape, element);
}
