import { isCount } from './arguments';
import { at } from './error';
import { formatList, formatType } from './format';
import type { Complaint } from './op-definition';
import { elementCount, flatShape, type Shape, type Type, type WgMap } from './types';

export const MAX_VECTOR_ELEMENTS = 2 ** 24;
export const MAX_RANK = 16;
export const MAX_SUBGROUPS = 1024;

const isPositivePair = (items: readonly number[]): boolean =>
  items.length === 2 && items.every((item) => isCount(item, 1));

export function checkInnerBlocks(shape: Shape, blocks: readonly number[]): Complaint {
  if (isPositivePair(blocks) && blocks.every((size, axis) => at(shape, axis) % size === 0)) return undefined;
  return `inner_blocks must be two sizes that divide ${formatList(shape)}, but they are ${formatList(blocks)}`;
}

export function checkWgMap(fullShape: Shape, { sgLayout, sgData }: WgMap): Complaint {
  const shape = flatShape(fullShape);
  if (!isPositivePair(sgLayout) || !isPositivePair(sgData)) {
    return `sg_layout and sg_data must each be two positive sizes, but they are ${formatList(sgLayout)} and ${formatList(sgData)}`;
  }
  if (elementCount(sgLayout) > MAX_SUBGROUPS) {
    return `sg_layout ${formatList(sgLayout)} has more than the ${MAX_SUBGROUPS} subgroups that a workgroup may have`;
  }
  for (const [axis, size] of shape.entries()) {
    const [subgroups, chunk] = [at(sgLayout, axis), at(sgData, axis)];
    const along = `along axis ${axis} of ${formatList(shape)}`;
    if (size % chunk !== 0) return `sg_data must divide the shape, but ${along}, ${chunk} does not divide ${size}`;
    const round = subgroups * chunk;
    if (size % round !== 0 && round % size !== 0) {
      return `${along}, ${subgroups} subgroups of ${chunk} cover ${round}, which must divide ${size} or be a multiple of it`;
    }
  }
  return undefined;
}

export function checkType(type: Type): Complaint {
  if (!('shape' in type)) return undefined;
  if (type.shape.length > MAX_RANK) return `a type has at most ${MAX_RANK} axes, but this has ${type.shape.length}`;
  if (type.kind === 'memref') {
    const { shape, strides = shape, offset = 0 } = type;
    if (strides.length !== shape.length) return `${formatType(type)} must have one stride for each axis`;
    if ([...shape, ...strides, offset].every((extent) => extent === '?' || isCount(extent))) return undefined;
    return `the sizes, strides and offset of ${formatType(type)} must be '?' or integers of 0 or more`;
  }
  if (!type.shape.every((size) => isCount(size, 1)))
    return `the sizes of ${formatType(type)} must be positive integers`;
  if (elementCount(type.shape) > MAX_VECTOR_ELEMENTS) {
    return `${formatType(type)} has more than the ${MAX_VECTOR_ELEMENTS} elements that a ${type.kind} may have`;
  }
  if (type.kind === 'vector') return undefined;
  if (type.shape.length !== 2 && !(type.scattered && type.shape.length === 1)) {
    return `a tile has 2 axes, or 1 if it is scattered, but ${formatType(type)} has ${type.shape.length}`;
  }
  if (type.scattered && type.innerBlocks)
    return `a scattered tile cannot have inner_blocks, as ${formatType(type)} does`;
  if (type.sgMap && ![type.sgMap.wiLayout, type.sgMap.wiData].every(isPositivePair)) {
    return `wi_layout and wi_data must each be two positive sizes, but the tile is ${formatType(type)}`;
  }
  return (
    (type.wgMap && checkWgMap(type.shape, type.wgMap)) ??
    (type.innerBlocks && checkInnerBlocks(type.shape, type.innerBlocks))
  );
}
