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
  /** Of the first element from the start of the allocation. Only with `strides`; 0 by default. */
  readonly offset?: Extent | undefined;
  /** In shared local memory, which is space 3. */
  readonly inSlm?: boolean | undefined;
}

/** `memref<*xT>`, which only host functions handle. */
export interface UnrankedType {
  readonly kind: 'unranked';
  readonly element: ElementType;
}

/** A split barrier. It is its i8 id. */
export interface NBarrierType {
  readonly kind: 'nbarrier';
  readonly element: 'i8';
}

/** How a subgroup's lanes share a tile: a hint, which is checked and kept. */
export interface SgMap {
  readonly wiLayout: Pair;
  readonly wiData: Pair;
}

export interface TileType {
  readonly kind: 'tile';
  readonly element: ElementType;
  readonly shape: Shape;
  /** `order = [0, 1]`. */
  readonly columnMajor: boolean;
  readonly wgMap?: WgMap | undefined;
  readonly innerBlocks?: Pair | undefined;
  readonly sgMap?: SgMap | undefined;
  readonly inSlm?: boolean | undefined;
  /** Each element has its own offset. Such a tile may be 1D. */
  readonly scattered?: boolean | undefined;
}

export type Type = ScalarType | VectorType | MemRefType | TileType | UnrankedType | NBarrierType;
export type NumericType = ScalarType | VectorType;

export const scalarType = (element: ElementType): ScalarType => ({ kind: 'scalar', element });
export const vectorType = (shape: Shape, element: ElementType): VectorType => ({ kind: 'vector', element, shape });
export const INDEX = scalarType('index');
export const NBARRIER: NBarrierType = { kind: 'nbarrier', element: 'i8' };
export const SLM_SPACE = 3;

export const isNumeric = (type: Type | undefined): type is NumericType =>
  type?.kind === 'scalar' || type?.kind === 'vector';

/** A scalar or vector of the same shape. */
export const withElement = (type: NumericType, element: ElementType): NumericType => ({ ...type, element });

/** The static shape of a tile or vector. Anything else has none. */
export const shapeOf = (type: Type): Shape => (type.kind === 'vector' || type.kind === 'tile' ? type.shape : []);

export const isStatic = (extents: readonly Extent[]): extents is Shape => !extents.includes('?');

/** The 2D view that a wg_map describes: leading axes merged, or one row. */
export const flatShape = (shape: Shape): Pair => [elementCount(shape.slice(0, -1)), shape.at(-1) ?? 1];

export const elementCount = (shape: Shape): number => shape.reduce((count, size) => count * size, 1);

export function sameItems<T>(left: readonly T[], right: readonly T[]): boolean {
  return left.length === right.length && left.every((item, position) => item === right[position]);
}

export function stridesOf({ shape, strides }: MemRefType): readonly Extent[] {
  return (
    strides ??
    shape.map((_, axis) => {
      const inner = shape.slice(axis + 1);
      return isStatic(inner) ? elementCount(inner) : '?';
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
