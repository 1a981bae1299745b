// softmax, layerNorm and rmsNorm.
import { checkOptions } from '../ir/arguments';
import { at, invalidArgument, XeTileError } from '../ir/error';
import { formatList } from '../ir/format';
import { elementCount, sameItems } from '../ir/types';
import type { Kernel, LaunchArgument } from '../runtime/kernel';
import { Tensor } from '../runtime/tensor';
import { checkConfig, checkDivides } from './config';
import { checkTensorOf, FLOAT_DTYPES, type FloatDType, matrices, mergeLeadingAxes, orientationOf } from './operands';
import { cached, type Plan } from './plan';
import { call } from './replay';
import { buildNorm, buildSoftmax, type NormVariant, type RowVariant } from './row-kernels';
import { ROW_CONFIG_KEYS, type RowTiling, rowTiling } from './row-tiling';

export interface SoftmaxOptions {
  /** Overrides how the rows are tiled. `autotune` finds the fastest. */
  readonly config?: Partial<RowTiling> | undefined;
}

export interface RmsNormOptions extends SoftmaxOptions {
  /** One factor for each column. */
  readonly weight?: Tensor | undefined;
  /** Added under the square root. It defaults to 1e-5. */
  readonly eps?: number | undefined;
}

export interface LayerNormOptions extends RmsNormOptions {
  /** One term for each column. */
  readonly bias?: Tensor | undefined;
}

const DEFAULT_EPS = 1e-5;
/** Its square root is still an f32. */
const GREATEST_EPS = 1e76;

const softmaxKernel = cached(buildSoftmax);
const normKernel = cached(buildNorm);

function checkRows(callee: string, given: unknown): Tensor<FloatDType> {
  const x = checkTensorOf(callee, 'x', given, FLOAT_DTYPES);
  if (x.shape.length > 0) return x;
  throw new XeTileError('SHAPE_MISMATCH', `${callee} works along the last axis, but x has none. Reshape it to [1].`);
}

const asMatrix = (rows: Tensor): Tensor =>
  rows.shape.length > 1
    ? rows
    : rows.view([1, ...rows.shape], [at(rows.shape, 0) * at(rows.strides, 0), ...rows.strides]);

function planRows(
  callee: string,
  x: Tensor<FloatDType>,
  options: SoftmaxOptions,
  kernelFor: (variant: RowVariant) => Kernel,
  moreArguments: readonly LaunchArgument[] = [],
): Plan<RowTiling> {
  const overrides = checkConfig(callee, options.config, ROW_CONFIG_KEYS);
  const result = Tensor.allocate(x.shape, x.dtype, x.device);
  const merged = mergeLeadingAxes([x, result], x.shape.length - 1);
  const [input, output] = [asMatrix(merged[0]), asMatrix(merged[1])];
  const [rows, length, batch] = [at(input.shape, -2), at(input.shape, -1), input.shape.slice(0, -2)];

  const config = { ...rowTiling(rows, length, x.device.record), ...overrides };
  checkDivides(config);
  const [height, width] = config.tile;
  const kernel = kernelFor({
    ...config,
    dtype: x.dtype,
    batchAxes: batch.length,
    input: orientationOf(input),
    isLong: length > width,
    isRagged: length % width !== 0,
  });
  const grid = [length > 0 ? Math.ceil(rows / height) : 0, 1, elementCount(batch)];
  return { config, result, launches: [{ kernel, grid, args: [input, output, ...moreArguments] }] };
}

export function planSoftmax(x: Tensor, options: SoftmaxOptions = {}): Plan<RowTiling> {
  checkOptions('softmax', options, ['config']);
  return planRows('softmax', checkRows('softmax', x), options, softmaxKernel);
}

function planNorm(name: NormVariant['name'], given: Tensor, options: LayerNormOptions): Plan<RowTiling> {
  const affineNames = name === 'layerNorm' ? (['weight', 'bias'] as const) : (['weight'] as const);
  checkOptions(name, options, [...affineNames, 'eps', 'config']);
  const x = checkRows(name, given);
  const { eps = DEFAULT_EPS } = options;
  if (typeof eps !== 'number' || !(eps >= 0 && eps <= GREATEST_EPS)) {
    throw invalidArgument('eps', `a number from 0 to ${GREATEST_EPS}`, eps);
  }

  const affine: NormVariant['affine'] = {};
  const lines = affineNames.flatMap((key) => {
    if (options[key] === undefined) return [];
    const line = checkTensorOf(name, key, options[key], FLOAT_DTYPES);
    if (!sameItems(line.shape, x.shape.slice(-1))) {
      const rule = `${name} needs ${key} to have shape ${formatList(x.shape.slice(-1))}, like the last axis of x`;
      throw new XeTileError('SHAPE_MISMATCH', `${rule}, but it has shape ${formatList(line.shape)}.`);
    }
    const row = asMatrix(line);
    affine[key] = matrices(line.dtype, 0, orientationOf(row));
    return [row];
  });
  return planRows(name, x, options, (variant) => normKernel({ ...variant, name, affine }), [Math.sqrt(eps), ...lines]);
}

export const planLayerNorm = (x: Tensor, options: LayerNormOptions = {}): Plan<RowTiling> =>
  planNorm('layerNorm', x, options);
export const planRmsNorm = (x: Tensor, options: RmsNormOptions = {}): Plan<RowTiling> =>
  planNorm('rmsNorm', x, options);

/** Enqueues `exp(x) / sum(exp(x))` along the last axis, and returns the result at once. */
export function softmax<D extends Tensor['dtype']>(x: Tensor<D>, options?: SoftmaxOptions): Tensor<D> {
  return call('softmax', [x], options, () => planSoftmax(x, options)) as Tensor<D>;
}

/** Enqueues `(x - mean) / sqrt(variance + eps) * weight + bias` along the last axis, and returns the result at once. */
export function layerNorm<D extends Tensor['dtype']>(x: Tensor<D>, options?: LayerNormOptions): Tensor<D> {
  return call('layerNorm', [x], options, () => planLayerNorm(x, options)) as Tensor<D>;
}

/** Enqueues `x / sqrt(mean(x²) + eps) * weight` along the last axis, and returns the result at once. */
export function rmsNorm<D extends Tensor['dtype']>(x: Tensor<D>, options?: RmsNormOptions): Tensor<D> {
  return call('rmsNorm', [x], options, () => planRmsNorm(x, options)) as Tensor<D>;
}
