// Each kind of kernel in the library, with small and typical arguments.
import type { Tensor } from '../../lib';
import { planAttention } from '../../lib/kernels/attention';
import { planMatmul } from '../../lib/kernels/matmul-plan';
import type { Launch, Plan } from '../../lib/kernels/plan';
import { planLayerNorm, planRmsNorm, planSoftmax } from '../../lib/kernels/rows';
import type { MatmulOptions } from '../../lib';
import { smallIntegers, upload } from './dense';

type Input = (...shape: number[]) => Tensor;

const withResidual = (residual: Tensor): MatmulOptions => ({
  extras: { residual },
  epilogue: (x, sums, extras) => x.addf(sums, extras.residual as typeof sums),
  outType: 'bf16',
});

const CALLS = {
  matmul: (of) => planMatmul(of(2, 70, 64), of(2, 64, 136)),
  'matmul with bias and gelu': (of) => planMatmul(of(70, 64), of(64, 136), { bias: of(136), activation: 'gelu' }),
  'matmul with a residual': (of) => planMatmul(of(70, 64), of(136, 64).transpose(), withResidual(of(70, 136))),
  'matmul of one token': (of) => planMatmul(of(1, 1024), of(1024, 96), { bias: of(96) }),
  'matmul that is deep and narrow': (of) => planMatmul(of(9, 4104), of(4104, 32)),
  softmax: (of) => planSoftmax(of(9, 100)),
  'softmax of long rows': (of) => planSoftmax(of(2, 9000)),
  layerNorm: (of) => planLayerNorm(of(3, 1000), { weight: of(1000), bias: of(1000) }),
  rmsNorm: (of) => planRmsNorm(of(3, 1024), { weight: of(1024) }),
  attention: (of) => planAttention(of(1, 2, 40, 64), of(1, 1, 50, 64), of(1, 1, 50, 64)),
  'causal attention': (of) => planAttention(of(1, 1, 70, 64), of(1, 1, 70, 64), of(1, 1, 70, 64), { causal: true }),
  'attention of one token': (of) => planAttention(of(1, 4, 1, 64), of(1, 2, 300, 64), of(1, 2, 300, 64)),
} satisfies Record<string, (of: Input) => Plan<unknown>>;

export type LibraryCall = keyof typeof CALLS;
export const LIBRARY_CALLS = Object.keys(CALLS) as LibraryCall[];

/** The launches, in order, that the call makes with bf16 tensors on `device`. None has run. */
export const launchesOf = (call: LibraryCall, device: string): readonly Launch[] =>
  CALLS[call]((...shape) => upload(smallIntegers('bf16', shape, 1), device)).launches;
