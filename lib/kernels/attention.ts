import { checkChoice, checkOptions } from '../ir/arguments';
import { invalidArgument, XeTileError } from '../ir/error';
import { formatList } from '../ir/format';
import { sameItems, type Shape } from '../ir/types';
import { Tensor } from '../runtime/tensor';
import { buildAttention } from './attention-kernel';
import {
  ATTENTION_CONFIG_KEYS,
  type AttentionProblem,
  type AttentionTiling,
  attentionTiling,
} from './attention-tiling';
import { checkConfig } from './config';
import { checkTensorOf, FLOAT_DTYPES, orientationOf } from './operands';
import { cached, type Plan } from './plan';
import { call } from './replay';

export interface AttentionOptions {
  /** Hides from each query the keys that come after it. The last query is level with the last key. */
  readonly causal?: boolean | undefined;
  /** Multiplies the scores. It defaults to 1 / √dim. */
  readonly scale?: number | undefined;
  /** Overrides how the work is cut into blocks. `autotune` finds the fastest. */
  readonly config?: Partial<AttentionTiling> | undefined;
}

type Axes = readonly [batch: number, heads: number, length: number, dim: number];

const LARGEST_HEAD_SIZE = 256;
/** Times log₂ e, it is still an f32. */
const GREATEST_SCALE = 1e38;

const attentionKernel = cached(buildAttention);

function checkShapes(q: Shape, k: Shape, v: Shape): void {
  const refuse = (rule: string): never => {
    const shapes = `q ${formatList(q)}, k ${formatList(k)} and v ${formatList(v)}`;
    throw new XeTileError('SHAPE_MISMATCH', `attention cannot take ${shapes}: ${rule}.`);
  };
  if ([q, k, v].some(({ length }) => length !== 4)) refuse('each needs the 4 axes [batch, heads, length, dim]');
  if (!sameItems(k, v)) refuse('k and v need one shape');
  const [[batch, heads, , dim], [keyBatch, keyHeads, , keyDim]] = [q as Axes, k as Axes];
  if (batch !== keyBatch) refuse(`the batch sizes ${batch} and ${keyBatch} must be equal`);
  if (dim !== keyDim) refuse(`the head sizes ${dim} and ${keyDim} must be equal`);
  if (heads > 0 && heads % keyHeads !== 0) refuse(`q's ${heads} heads must be a multiple of k's ${keyHeads}`);
  if (dim > LARGEST_HEAD_SIZE) refuse(`the head size may be at most ${LARGEST_HEAD_SIZE}`);
}

/** The lone queries of heads that share their keys, as the queries of one head. Each key is then read once. */
function groupHeads(source: Tensor, keyHeads: number): Tensor {
  const [[batch, heads, , dim], [batchStride, headStride, , stride]] = [source.shape as Axes, source.strides as Axes];
  const group = heads / keyHeads;
  return source.view([batch, keyHeads, group, dim], [batchStride, group * headStride, headStride, stride]);
}

export function planAttention(q: Tensor, k: Tensor, v: Tensor, options: AttentionOptions = {}): Plan<AttentionTiling> {
  checkOptions('attention', options, ['causal', 'scale', 'config']);
  const { dtype, device } = checkTensorOf('attention', 'q', q, FLOAT_DTYPES);
  checkTensorOf('attention', 'k', k, [dtype]);
  checkTensorOf('attention', 'v', v, [dtype]);
  checkShapes(q.shape, k.shape, v.shape);
  const [[, allHeads, length, headSize], [, keyHeads, keys]] = [q.shape as Axes, k.shape as Axes];
  const { causal: isAsked = false, scale = 1 / Math.sqrt(Math.max(headSize, 1)) } = options;
  // A lone query is level with the last key, and sees them all.
  const causal = checkChoice('causal', isAsked, [false, true]) && length > 1;
  if (typeof scale !== 'number' || !(Math.abs(scale) <= GREATEST_SCALE)) {
    throw invalidArgument('the scale', `a number within ±${GREATEST_SCALE}`, scale);
  }
  const overrides = checkConfig('attention', options.config, ATTENTION_CONFIG_KEYS);

  const result = Tensor.allocate(q.shape, dtype, device);
  const arrange = (source: Tensor): Tensor =>
    length === 1 && allHeads > keyHeads ? groupHeads(source, keyHeads) : source;
  const [query, out] = [arrange(q), arrange(result)];
  const [batch, heads, queries] = query.shape as Axes;
  const target = device.record;
  const problem: AttentionProblem = { queries, keys, headSize, heads: batch * heads, causal, dtype };
  const config = attentionTiling(problem, target, overrides);
  const kernel = attentionKernel({
    ...config,
    dtype,
    weightType: target?.hasDpas ? dtype : 'f32',
    pieces: Math.max(Math.ceil(headSize / config.depth), 1),
    causal,
    hasBlockIo: target?.hasBlockIo ?? false,
    masksApart: !target && config.subgroupsAlongKeys === 1,
    stagingLanes: target && !target.hasBlockIo && config.subgroups > 1 ? target.subgroupSize : undefined,
    q: orientationOf(query),
    k: orientationOf(k),
    v: orientationOf(v),
  });
  const subgroups = config.subgroups * config.subgroupsAlongKeys;
  const grid = [headSize > 0 ? Math.ceil(queries / (config.queries * config.subgroups)) : 0, heads, batch];
  return { config, result, launches: [{ kernel, grid, subgroups, args: [query, k, v, out, scale * Math.LOG2E] }] };
}

/**
 * Enqueues `softmax(scale · q · kᵀ) · v` and returns the result at once. Each tensor is
 * `[batch, heads, length, dim]`. `k` and `v` may have another length, and fewer heads that each serve a run of `q`'s.
 */
export function attention<D extends Tensor['dtype']>(
  q: Tensor<D>,
  k: Tensor<NoInfer<D>>,
  v: Tensor<NoInfer<D>>,
  options?: AttentionOptions,
): Tensor<D> {
  return call('attention', [q, k, v], options, () => planAttention(q, k, v, options)) as Tensor<D>;
}
