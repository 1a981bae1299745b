// What a kernel's body handles while it is traced: stand-ins whose TypeScript types carry element types and shapes.
import { inspect } from 'node:util';
import type { ElementType } from '../ir/elements';
import { XeTileError } from '../ir/error';
import { formatType } from '../ir/format';
import type { Value } from '../ir/nodes';
import { contentType, type Extent, type Pair, type Shape, type WgMap } from '../ir/types';

/** One number in a kernel. */
export interface Scalar<E extends ElementType = ElementType> {
  readonly kind: 'scalar';
  readonly dtype: E;
}

/** Numbers of a fixed shape, in a subgroup's or a workgroup's registers. */
export interface Vector<E extends ElementType = ElementType, S extends Shape = Shape> {
  readonly kind: 'vector';
  readonly dtype: E;
  readonly shape: S;
}

/** A window on a matrix. */
export interface Tile<E extends ElementType = ElementType, S extends Pair = Pair, Content extends Shape = S> {
  readonly kind: 'tile';
  readonly dtype: E;
  readonly shape: S;
  /** The shape of what is loaded and stored, which is 4D if the tile has `innerBlocks`. */
  readonly contentShape: Content;
}

/** A tile in which each element has its own offset. */
export interface ScatteredTile<E extends ElementType = ElementType, S extends Shape = Shape> {
  readonly kind: 'scattered tile';
  readonly dtype: E;
  readonly shape: S;
  readonly contentShape: S;
}

export type AnyTile = Tile<ElementType, Pair, Shape> | ScatteredTile;

/** A kernel's tensor, a view of one, or a buffer in shared local memory. */
export interface MemRef<E extends ElementType = ElementType, S extends readonly Extent[] = readonly Extent[]> {
  readonly kind: 'memref';
  readonly dtype: E;
  readonly shape: S;
}

/** A split barrier. */
export interface NBarrier {
  readonly kind: 'nbarrier';
}

export type Numeric<E extends ElementType = ElementType> = Scalar<E> | Vector<E>;

/** A vector, or a scalar if it has no axes. */
export type Shaped<E extends ElementType, S> = S extends readonly []
  ? Scalar<E>
  : Vector<E, Extract<Readonly<S>, Shape>>;

/** A scalar or vector of the same shape. */
export type Retyped<T, E extends ElementType> = T extends Vector<ElementType, infer S> ? Vector<E, S> : Scalar<E>;

/** A JavaScript value that stands for a constant of whatever type is needed. Booleans are for i1. */
export type Plain = number | bigint | boolean;

/** An index, or a plain integer that stands for one. */
export type Index = Scalar<'index'> | number | bigint;

/** One index for each axis of a shape. */
export type Indices<S> = NoInfer<{ readonly [Axis in keyof S]: Index }>;

/** The options of an op that gives a vector. */
export interface MapOptions {
  /** Makes the result the whole workgroup's, shared out in this way. Maps that are left out are inferred. */
  readonly wgMap?: WgMap | undefined;
}

export class Traced {
  readonly kind: string;
  readonly dtype: ElementType;
  readonly shape: readonly Extent[] | undefined;
  readonly contentShape: Shape | undefined;
  readonly #value: Value;

  constructor(value: Value) {
    const { type } = value;
    this.kind = type.kind === 'tile' && type.scattered ? 'scattered tile' : type.kind;
    this.dtype = type.element;
    this.shape = 'shape' in type ? Object.freeze([...type.shape]) : undefined;
    this.contentShape = type.kind === 'tile' ? Object.freeze([...contentType(type).shape]) : undefined;
    this.#value = value;
  }

  get value(): Value {
    return this.#value;
  }

  /** @internal */
  [inspect.custom](): string {
    return formatType(this.#value.type);
  }

  /** `row * 32` would otherwise be NaN, and `row + 32` a string. */
  [Symbol.toPrimitive](hint: string): string {
    const type = formatType(this.#value.type);
    if (hint === 'string') return type;
    const reason = `This ${type} has no value until the kernel runs, so JavaScript's operators cannot work on it.`;
    throw new XeTileError('INVALID_PROGRAM', `${reason} Use the builder's ops, such as addi, muli and cmpi.`);
  }
}

/** The stand-in for a value. The op's signature gives its TypeScript type, which the verifier has just confirmed. */
export const traced = (value: Value): never => new Traced(value) as never;
