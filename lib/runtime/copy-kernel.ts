// Copies and converts on a GPU, where going by way of the host would drain the queue and cross the bus twice.
import { byteSize, type DType, ELEMENTS, isFloat } from '../ir/elements';
import { at } from '../ir/error';
import { elementCount, type Pair } from '../ir/types';
import { parseProgram } from '../mlir';
import type { NativeView } from './addon';
import { Programs } from './programs';
import type { Queue } from './queue';
import { Recent } from './recent';
import type { Work } from './work';

interface Axis {
  readonly size: number;
  /** In the source and in the destination. */
  readonly strides: Pair;
}

/** All that tells one copy kernel from another. */
interface Variant {
  readonly dtypes: readonly [from: DType, to: DType];
  readonly isUnitStride: readonly [from: boolean, to: boolean];
  readonly batchAxes: number;
  /** One subgroup's. Those of a workgroup lie side by side. */
  readonly tile: Pair;
}

const SUBGROUPS = 4;
const BITS_AS_INTEGER: Readonly<Record<number, DType>> = { 1: 'i8', 2: 'i16', 4: 'i32', 8: 'i64' };

/** The fewest axes that reach the same elements, the destination's innermost last. */
function mergedAxes(source: NativeView, destination: NativeView): Axis[] {
  const axes = source.shape
    .map((size, axis): Axis => ({ size, strides: [at(source.strides, axis), at(destination.strides, axis)] }))
    .filter(({ size }) => size !== 1)
    .sort((one, other) => other.strides[1] - one.strides[1]);
  const merged: Axis[] = [];
  for (const { size, strides } of axes) {
    const continues = merged.at(-1)?.strides.every((stride, side) => stride === size * at(strides, side));
    merged.push({ size: continues ? size * at(merged.splice(-1), 0).size : size, strides });
  }
  return merged;
}

/** What the kernel sees. Bits that only move go as integers, so that a NaN keeps its payload. */
function elementsOf([from, to]: Variant['dtypes']): readonly [DType, DType] {
  const asInteger = (dtype: DType): DType => BITS_AS_INTEGER[byteSize(dtype)] ?? dtype;
  const seen = (dtype: DType): DType => (isFloat(dtype) && from !== to ? dtype : asInteger(dtype));
  return [seen(from), seen(to)];
}

/** Each op, with the type that it gives. */
function conversionOf(dtypes: Variant['dtypes']): (readonly [op: string, result: DType])[] {
  const [from, to] = elementsOf(dtypes);
  const [fromSign, toSign] = dtypes.map((dtype) => (dtype === 'u8' ? 'u' : 's'));
  const widens = byteSize(to) > byteSize(from);
  if (from === to) return [];
  if (!isFloat(from)) return [[isFloat(to) ? `${fromSign}itofp` : widens ? `ext${fromSign}i` : 'trunci', to]];
  if (!isFloat(to)) return [[`fpto${toSign}i`, to]];
  const byWayOfF32 = byteSize(to) === byteSize(from) ? [['extf', 'f32'] as const] : [];
  return [...byWayOfF32, [widens ? 'extf' : 'truncf', to]];
}

function textOf({ dtypes, isUnitStride, batchAxes, tile }: Variant): string {
  const [from, to] = elementsOf(dtypes);
  const memref = (element: DType, hasUnitStride: boolean): string =>
    `memref<${'?x'.repeat(batchAxes + 2)}${element}, strided<[${'?, '.repeat(batchAxes + 1)}${hasUnitStride ? 1 : '?'}]>>`;
  const [source, destination] = [memref(from, isUnitStride[0]), memref(to, isUnitStride[1])];
  const shaped = (kind: string, element: DType): string => `${kind}<${tile.join('x')}x${element}>`;
  const batch = Array.from({ length: batchAxes }, (_, axis) => axis);
  const corner = [...batch.map((axis) => `%at${axis}`), '%row', '%column'].join(', ');
  const steps = conversionOf(dtypes);
  const types = [from, ...steps.map(([, result]) => result)].map((element) => shaped('vector', element));
  return `gpu.module @copies {
    gpu.func @copy(%source: ${source}, %destination: ${destination}) kernel {
      %x = gpu.block_id x
      %y = gpu.block_id y
      %rest${batchAxes} = gpu.block_id z
      %subgroup = gpu.subgroup_id : index
      %row = affine.apply affine_map<(y) -> (y * ${tile[0]})>(%y)
      %column = affine.apply affine_map<(x, s) -> ((x * ${SUBGROUPS} + s) * ${tile[1]})>(%x, %subgroup)
      ${batch
        .toReversed()
        .map(
          (axis) => `%axis${axis} = arith.constant ${axis} : index
          %size${axis} = memref.dim %source, %axis${axis} : ${source}
          %at${axis} = arith.remui %rest${axis + 1}, %size${axis} : index
          %rest${axis} = arith.divui %rest${axis + 1}, %size${axis} : index`,
        )
        .join('\n')}
      %from = xetile.init_tile %source[${corner}] : ${source} -> ${shaped('!xetile.tile', from)}
      %to = xetile.init_tile %destination[${corner}] : ${destination} -> ${shaped('!xetile.tile', to)}
      %v0 = xetile.load_tile %from : ${shaped('!xetile.tile', from)} -> ${at(types, 0)}
      ${steps.map(([op], n) => `%v${n + 1} = arith.${op} %v${n} : ${at(types, n)} to ${at(types, n + 1)}`).join('\n')}
      xetile.store_tile %v${steps.length}, %to : ${at(types, -1)}, ${shaped('!xetile.tile', to)}
      gpu.return
    }
  }`;
}

const kernels = new Recent<string, Programs>(64);

/**
 * Enqueues a copy between two tensors of the queue's device that share no memory. It does nothing if no kernel is called
 * for, since the bytes move as they lie, or if the device lacks f64.
 */
export function copyByKernel(
  queue: Queue,
  source: NativeView,
  destination: NativeView,
  dtypes: Variant['dtypes'],
  inputs: readonly Work[],
): Work | undefined {
  const axes = mergedAxes(source, destination);
  const isVerbatim = dtypes[0] === dtypes[1] && axes.length < 2 && axes[0]?.strides.every((stride) => stride === 1);
  if (isVerbatim || (elementsOf(dtypes).includes('f64') && !queue.record?.hasF64)) return undefined;

  const tile: Pair = axes.length < 2 ? [1, 128] : [8, 16];
  while (axes.length < 2) axes.unshift({ size: 1, strides: [0, 0] });
  const { strides: innermost } = at(axes, -1);
  const isUnitStride = [innermost[0] === 1, innermost[1] === 1] as const;
  const variant: Variant = { dtypes, isUnitStride, batchAxes: axes.length - 2, tile };
  const programs = kernels.get(JSON.stringify(variant), () => {
    const { gpuModules } = parseProgram(textOf(variant), '<copy>');
    return new Programs(at(at(gpuModules, 0).kernels, 0));
  });

  const shape = axes.map(({ size }) => size);
  const args = [source, destination].map(({ memory, offset }, side) => {
    const strides = axes.map((axis) => at(axis.strides, side));
    return { memory, offset, shape, strides, element: ELEMENTS[at(elementsOf(dtypes), side)].code };
  });
  const grid = [
    Math.ceil(at(shape, -1) / tile[1] / SUBGROUPS),
    Math.ceil(at(shape, -2) / tile[0]),
    elementCount(shape.slice(0, -2)),
  ];
  return queue.launch({ programs, grid, subgroups: [SUBGROUPS, 1, 1], args }, inputs);
}
