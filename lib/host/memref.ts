// A memref while the program runs, and the moving of its bytes.
import { byteSize, type ElementType } from '../ir/elements';
import { at } from '../ir/error';
import { formatList } from '../ir/format';
import { elementCount, sameItems, type Shape } from '../ir/types';
import { denseStrides } from '../runtime/layout';
import { Fault } from './fault';
import type { Allocation, Heap } from './heap';

/**
 * Offset and strides count elements, and are not negative. Every element lies within the allocation, except that of the
 * 0D memref which stands for an allocation too small for one: see `baseOf`.
 */
export interface Memref {
  readonly allocation: Allocation;
  readonly element: ElementType;
  /** The address that `offset` counts from: the start of the allocation, unless `memref.view` has moved it. */
  readonly base: number;
  readonly offset: number;
  readonly shape: Shape;
  readonly strides: Shape;
}

export const isEmpty = ({ shape }: Memref): boolean => shape.includes(0);

/** The address of the first element. A memref without any may have any offset, so it gives its base. */
export function addressOf(memref: Memref): number {
  return memref.base + (isEmpty(memref) ? 0 : memref.offset * byteSize(memref.element));
}

/** From the start of the first element to the end of the last. */
export function spanBytes(memref: Memref): number {
  const { shape, strides, element } = memref;
  if (isEmpty(memref)) return 0;
  return shape.reduce((span, size, axis) => span + (size - 1) * at(strides, axis), 1) * byteSize(element);
}

export function isDense(memref: Memref): boolean {
  const { shape, strides } = memref;
  return isEmpty(memref) || denseStrides(shape).every((stride, axis) => shape[axis] === 1 || stride === strides[axis]);
}

export function allocateMemref(heap: Heap, element: ElementType, shape: Shape, kind: Allocation['kind']): Memref {
  const allocation = heap.allocate(shape.includes(0) ? 0 : elementCount(shape) * byteSize(element), kind);
  return { allocation, element, base: allocation.start, offset: 0, shape, strides: denseStrides(shape) };
}

/** An array for working on a memref's elements. */
export function scratchArray<T>(TypedArray: new (length: number) => T, length: number): T {
  try {
    return new TypedArray(length);
  } catch {
    throw new Fault(`Node could not make an array of length ${length} to work in`, 'OUT_OF_MEMORY');
  }
}

/** Moves each element between its place in the heap and its place in row-major order. */
function moveElements(heap: Heap, memref: Memref, dense: Uint8Array, direction: 'gather' | 'scatter'): void {
  const { shape, strides } = memref;
  const size = byteSize(memref.element);
  const strided = heap.bytesAt(addressOf(memref), spanBytes(memref));
  let position = 0;
  const visit = (axis: number, start: number): void => {
    const [count, step] = [at(shape, axis), at(strides, axis) * size];
    for (let n = 0, place = start; n < count; n++, place += step) {
      if (axis + 1 < shape.length) visit(axis + 1, place);
      else if (direction === 'gather') for (let b = 0; b < size; b++) dense[position++] = strided[place + b] ?? 0;
      else for (let b = 0; b < size; b++) strided[place + b] = dense[position++] ?? 0;
    }
  };
  visit(0, 0);
}

/** The elements in row-major order, aligned to their size. They may or may not be a copy. */
export function gather(heap: Heap, memref: Memref): Uint8Array {
  heap.check(memref.allocation, 'read');
  if (isDense(memref)) {
    const bytes = heap.bytesAt(addressOf(memref), spanBytes(memref));
    return bytes.byteOffset % byteSize(memref.element) === 0 ? bytes : bytes.slice();
  }
  const dense = scratchArray(Uint8Array, elementCount(memref.shape) * byteSize(memref.element));
  moveElements(heap, memref, dense, 'gather');
  return dense;
}

/** The reverse of `gather`. `dense` may overlap the memref. */
export function scatter(heap: Heap, memref: Memref, dense: Uint8Array): void {
  heap.check(memref.allocation, 'write');
  if (isDense(memref)) heap.bytesAt(addressOf(memref), spanBytes(memref)).set(dense);
  else moveElements(heap, memref, dense.buffer === heap.view.buffer ? dense.slice() : dense, 'scatter');
}

export function copyMemref(heap: Heap, source: Memref, destination: Memref): void {
  if (!sameItems(source.shape, destination.shape)) {
    const shapes = `${formatList(source.shape)} and ${formatList(destination.shape)}`;
    throw new Fault(`the source and the destination must have one shape, but they have ${shapes}`);
  }
  scatter(heap, destination, gather(heap, source));
}
