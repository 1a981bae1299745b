import type { KernelBuilder } from '../dsl/kernel';
import type { Vector } from '../dsl/values';

export type Activation = 'relu' | 'gelu' | 'silu' | 'tanh' | 'sigmoid';

type Floats = Vector<'f32'>;

const sigmoid = (x: KernelBuilder, v: Floats): Floats => x.divf(1, x.addf(1, x.exp(x.negf(v))));

export const ACTIVATIONS = {
  relu: (x, v) => x.maximumf(v, 0),
  gelu: (x, v) => x.mulf(v, x.fma(x.erf(x.mulf(v, Math.SQRT1_2)), 0.5, 0.5)),
  silu: (x, v) => x.mulf(v, sigmoid(x, v)),
  tanh: (x, v) => x.tanh(v),
  sigmoid,
} satisfies Record<Activation, (x: KernelBuilder, v: Floats) => Floats>;

export const ACTIVATION_NAMES = Object.keys(ACTIVATIONS) as Activation[];
