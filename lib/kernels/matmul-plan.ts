// From the tensors of a product to its launches.
import { at } from '../ir/error';
import { elementCount, type Pair, type Shape } from '../ir/types';
import { Tensor } from '../runtime/tensor';
import { isMisaligned } from './gpu-tiling';
import { checkMatmul } from './matmul-arguments';
import { configOf, type MatmulConfig, matmulSchedule } from './matmul-config';
import { type Ending, type SideInput, widened } from './matmul-ending';
import { buildMatmul, buildTotal, TOTAL_TILE } from './matmul-kernel';
import { broadcastTo, mergeLeadingAxes, orientationOf } from './operands';
import { cached, type Launch, type Plan } from './plan';

export const productKernel = cached(buildMatmul);
const totalKernel = cached(buildTotal);

/** The grid of tiles that covers matrices of this shape. */
export const gridOver = (shape: Shape, [rows, columns]: Pair): [number, number, number] => [
  Math.ceil(at(shape, -1) / columns),
  Math.ceil(at(shape, -2) / rows),
  elementCount(shape.slice(0, -2)),
];

/** They have the same batch axes, and all but `b` the same rows. */
type Operands = readonly [b: Tensor, a: Tensor, c: Tensor, ...sideInputs: Tensor[]];

/** Where a batch shares one `b`, as tokens share weights, its matrices become the rows of one, and `b` is read once. */
function foldBatchIntoRows(operands: Operands): Operands {
  const [b, ...others] = operands;
  const m = at(operands[1].shape, -2);
  const isOneMatrix = ({ strides }: Tensor): boolean => m === 1 || strides.at(-3) === m * at(strides, -2);
  if (b.strides.at(-3) !== 0 || !others.every(isOneMatrix)) return operands;
  const without = (items: Shape, axis: number): Shape => items.toSpliced(axis, 1);
  const fold = (source: Tensor): Tensor =>
    source.view(
      without(source.shape, -3).with(-2, m * at(source.shape, -3)),
      without(source.strides, m === 1 ? -2 : -3),
    );
  return [b.view(without(b.shape, -3), without(b.strides, -3)), ...others.map(fold)] as readonly Tensor[] as Operands;
}

/** Gives size 1 to each matrix axis along which a broadcast tensor repeats, so that the kernel loads it once. */
function asSideInput(source: Tensor): { view: Tensor; input: SideInput } {
  const [rowStride, columnStride] = source.strides.slice(-2) as [number, number];
  const repeats = [rowStride === 0, columnStride === 0] as const;
  const [rows, columns] = [repeats[0] ? 1 : at(source.shape, -2), repeats[1] ? 1 : at(source.shape, -1)];
  const view = source.view(
    [...source.shape.slice(0, -2), rows, columns],
    [...source.strides.slice(0, -2), rowStride || columns * columnStride, columnStride || 1],
  );
  return { view, input: { dtype: view.dtype, orientation: orientationOf(view), repeats } };
}

export function planMatmul(left: Tensor, right: Tensor, options: object = {}): Plan<MatmulConfig> {
  const { dtype, shape, outType, out, bias, activation, epilogue, extras, config } = checkMatmul(left, right, options);
  const { device } = left;
  const result = out ?? Tensor.allocate(shape, outType, device);

  const sideTensors = [bias, ...extras.map(([, input]) => input)].filter((input) => input instanceof Tensor);
  const inBatches = (factor: Tensor): Tensor => broadcastTo(factor, [...shape.slice(0, -2), ...factor.shape.slice(-2)]);
  const operands = [
    inBatches(right),
    inBatches(left),
    result,
    ...sideTensors.map((side) => broadcastTo(side, shape)),
  ] as const;
  const [b, a, c, ...sideViews] = foldBatchIntoRows(mergeLeadingAxes(operands, shape.length - 2));

  const side = (given: Tensor): ReturnType<typeof asSideInput> =>
    asSideInput(at(sideViews, sideTensors.indexOf(given)));
  const ending: Ending = {
    outType,
    c: orientationOf(c),
    bias: bias && side(bias).input,
    activation,
    epilogue,
    extras: extras.map(([name, input]) => [name, typeof input === 'number' ? 'number' : side(input).input]),
  };
  const endingArguments = [
    c,
    ...(bias ? [side(bias).view] : []),
    ...extras.map(([, input]) => (typeof input === 'number' ? input : side(input).view)),
  ];

  const batchAxes = c.shape.length - 2;
  const [n, m, batches] = gridOver(c.shape, [1, 1]);
  const isPlain = !bias && !activation && !epilogue;
  const misaligned = [a, b].some(({ strides, nativeView }) =>
    isMisaligned(dtype, Math.max(...strides.slice(-2)), nativeView.offset),
  );
  const problem = { m, n, k: at(a.shape, -1), batches, dtype, isMisaligned: misaligned };
  const schedule = matmulSchedule(problem, device.record, config, isPlain);
  const variant = { ...schedule, dtype, batchAxes, a: orientationOf(a), b: orientationOf(b), ending };
  const { tiling, workgroupsAlongK } = schedule;
  const planned = { config: configOf(schedule), result };
  if (workgroupsAlongK === 1) {
    const launch = {
      kernel: productKernel(variant),
      grid: gridOver(c.shape, tiling.tile),
      args: [a, b, ...endingArguments],
    };
    return { ...planned, launches: [launch] };
  }

  const parts = Tensor.allocate([workgroupsAlongK, ...c.shape], widened(dtype), device);
  const forEachPart = (factor: Tensor): Tensor => broadcastTo(factor, [workgroupsAlongK, ...factor.shape]);
  const launches: Launch[] = [
    {
      kernel: productKernel({ ...variant, batchAxes: batchAxes + 1, ending: { outType: parts.dtype, c: 'rows' } }),
      grid: gridOver(parts.shape, tiling.tile),
      args: [forEachPart(a), forEachPart(b), parts],
    },
    {
      kernel: totalKernel({ dtype: parts.dtype, batchAxes, ending }),
      grid: gridOver(c.shape, TOTAL_TILE),
      args: [parts, ...endingArguments],
    },
  ];
  return { ...planned, launches, scratch: parts };
}
