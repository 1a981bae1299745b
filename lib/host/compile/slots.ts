// A value lies in one or more WebAssembly values, its slots. A scalar has one: see numbers.ts. Anything else is a
// reference to what JavaScript knows of it, after which a ranked memref has what its loads and stores need.
import { byteSize, ELEMENTS, isFloat } from '../../ir/elements';
import { at } from '../../ir/error';
import { wrapInteger } from '../../ir/literals';
import { type Extent, type MemRefType, stridesOf, type Type } from '../../ir/types';
import type { HostValue } from '../machine';
import { addressOf, type Memref } from '../memref';
import { checkConforms } from '../views';
import { type Code, i32, i64, type ValueType } from '../wasm/instructions';
import { carrierOf } from './numbers';

const dynamicAxes = (extents: readonly Extent[]): number[] =>
  [...extents.keys()].filter((axis) => extents[axis] === '?');

export function slotTypes(type: Type): ValueType[] {
  if (type.kind === 'scalar') return [carrierOf(type.element)];
  if (type.kind !== 'memref') return ['externref'];
  const sizes = dynamicAxes(type.shape).map((): ValueType => 'i64');
  const strides = dynamicAxes(stridesOf(type)).map((): ValueType => 'i32');
  return ['externref', 'i64', 'i32', ...sizes, ...strides];
}

export interface MemrefCode {
  /** The allocation's key, an i64. */
  readonly key: Code;
  /** Of the first element, an i32. */
  readonly address: Code;
  /** Each an i64. */
  readonly sizes: readonly Code[];
  /** Each an i32 that counts elements. One too long for that belongs to an axis whose only index is 0. */
  readonly strides: readonly Code[];
  readonly elementBytes: number;
}

export function unpackMemref(type: MemRefType, slots: readonly Code[]): MemrefCode {
  let next = 3;
  return {
    key: at(slots, 1),
    address: at(slots, 2),
    sizes: type.shape.map((size) => (size === '?' ? at(slots, next++) : i64.const(size))),
    strides: stridesOf(type).map((stride) => (stride === '?' ? at(slots, next++) : i32.const(stride))),
    elementBytes: byteSize(type.element),
  };
}

/** Makes all the slots of a value from JavaScript. */
export function slotMaker(type: Type): (value: HostValue) => unknown[] {
  if (type.kind === 'scalar' && !isFloat(type.element)) {
    return (value) => [BigInt.asIntN(ELEMENTS[type.element].bits, value as bigint)];
  }
  if (type.kind !== 'memref') return (value) => [value];
  const [sizes, strides] = [dynamicAxes(type.shape), dynamicAxes(stridesOf(type))];
  return (value) => {
    const memref = value as Memref;
    checkConforms(memref, type);
    return [
      memref,
      memref.allocation.key,
      addressOf(memref),
      ...sizes.map((axis) => BigInt(at(memref.shape, axis))),
      ...strides.map((axis) => at(memref.strides, axis)),
    ];
  };
}

/** JavaScript needs only a value's first slot. */
export function fromFirstSlot(slot: HostValue, { element }: Type): HostValue {
  return typeof slot === 'bigint' ? wrapInteger(slot, element) : slot;
}
