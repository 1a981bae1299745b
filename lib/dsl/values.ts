// What a kernel's body handles while it is traced: stand-ins whose TypeScript types carry element types and shapes.
import type { ElementType } from '../ir/elements';
import { XeTileError } from '../ir/error';
import { formatType } from '../ir/format';
import type { Value } from '../ir/nodes';
import type { Extent, Pair, Shape } from '../ir/types';

export interface Scalar<E extends ElementType = ElementType> {
  readonly kind: 'scalar';
  readonly dtype: E;
}

export interface Vector<E extends ElementType = ElementType, S extends Shape = Shape> {
  readonly kind: 'vector';
  readonly dtype: E;
  readonly shape: S;
}

export interface Tile<E extends ElementType = ElementType, S extends Pair = Pair> {
  readonly kind: 'tile';
  readonly dtype: E;
  readonly shape: S;
}

export interface MemRef<E extends ElementType = ElementType, S extends readonly Extent[] = readonly Extent[]> {
  readonly kind: 'memref';
  readonly dtype: E;
  readonly shape: S;
}

/** An index, or a plain integer that stands for one. */
export type Index = Scalar<'index'> | number | bigint;

export class Traced {
  readonly kind: string;
  readonly dtype: ElementType;
  readonly shape: readonly Extent[] | undefined;
  readonly #value: Value;

  constructor(value: Value) {
    const { type } = value;
    this.kind = type.kind;
    this.dtype = type.element;
    this.shape = 'shape' in type ? Object.freeze([...type.shape]) : undefined;
    this.#value = value;
  }

  get value(): Value {
    return this.#value;
  }

  /** `row * 32` would otherwise be NaN, and `row + 32` a string. */
  [Symbol.toPrimitive](hint: string): string {
    const type = formatType(this.#value.type);
    if (hint === 'string') return type;
    const reason = `This ${type} has no value until the kernel runs, so JavaScript's operators cannot work on it.`;
    throw new XeTileError('INVALID_PROGRAM', `${reason} Use the builder's ops, such as addi, muli and cmpi.`);
  }
}
