// Softmax and the norms, on a grid of row tiles along x and batches along z.
import { kernel, type KernelBuilder, type MemRefParameter } from '../dsl/kernel';
import type { Index, Scalar } from '../dsl/values';
import type { Kernel } from '../runtime/kernel';
import { convert } from './convert';
import { type FloatDType, matrices } from './operands';
import type { Orientation } from './product-loop';
import { type Floats, sweep, type SweepVariant } from './row-sweep';

/** All that tells one kernel from another. Sizes are not among it. */
export interface RowVariant extends SweepVariant {
  readonly dtype: FloatDType;
  readonly batchAxes: number;
  readonly input: Orientation;
}

type FloatMatrices = MemRefParameter & { dtype: FloatDType };

const inputAndOutput = ({ dtype, batchAxes, input }: RowVariant): Record<'input' | 'output', FloatMatrices> => ({
  input: matrices(dtype, batchAxes, input),
  output: matrices(dtype, batchAxes, 'rows'),
});

export function buildSoftmax(variant: RowVariant): Kernel {
  return kernel('softmax', inputAndOutput(variant), (x, { input, output }) => {
    const { reduce, stretch, store } = sweep(x, input, variant, -Infinity);
    const greatest = reduce('maxnumf', (values) => values);
    const weigh = (values: Floats): Floats => x.exp(x.subf(values, stretch(greatest)));
    const share = x.divf(1, reduce('add', weigh));
    store(output, (values) => x.mulf(weigh(values), stretch(share)));
  });
}

export interface NormVariant extends RowVariant {
  readonly name: 'layerNorm' | 'rmsNorm';
  /** Those of the two that the call has, each a matrix of one row. */
  readonly affine: Partial<Record<'weight' | 'bias', FloatMatrices>>;
}

const LEAST_NORMAL = 2 ** -126;
const EXPONENT_BITS = 0x7f800000;
const BITS_OF_ONE = 0x3f800000;

/** A power of two by which each size comes near to 1. Multiplying by it rounds nothing. */
function unitScale(x: KernelBuilder, sizes: Floats): Floats {
  const normal = x.minnumf(x.maxnumf(sizes, LEAST_NORMAL), 1 / LEAST_NORMAL);
  return x.bitcast(x.subi(2 * BITS_OF_ONE, x.andi(x.bitcast(normal, 'i32'), EXPONENT_BITS)), 'f32');
}

/** It takes the square root of eps, which has the rows' own unit and is scaled as they are. */
export function buildNorm(variant: NormVariant): Kernel {
  const { name, tile, affine } = variant;
  const parameters = { ...inputAndOutput(variant), rootEps: 'f32', ...affine } as const;

  return kernel(name, parameters, (x, { input, output, rootEps, weight, bias }) => {
    const { reduce, stretch, store, trim, firstColumn } = sweep(x, input, variant);
    const perRow = (value: Scalar<'f32'>): Floats => x.splat(value, [tile[0], 1]);
    const length = x.sitofp(x.indexCast(x.dim(input, variant.batchAxes + 1), 'i64'), 'f32');
    const mean = (pass: typeof trim): Floats => x.divf(reduce('add', pass), perRow(length));

    // Unscaled, the squares of large numbers would overflow and those of tiny ones vanish.
    const largest = reduce('maxnumf', (values) => x.absf(values));
    const scale = unitScale(x, x.maxnumf(largest, perRow(rootEps)));
    const scaled = (values: Floats): Floats => x.mulf(values, stretch(scale));

    let deviations: typeof trim = scaled;
    if (name === 'layerNorm') {
      // Measured from one of its own elements, a row that lies far from 0 loses no digits.
      const origin = x.mulf(firstColumn(), scale);
      const shifted = (values: Floats): Floats => x.subf(scaled(values), stretch(origin));
      const centre = mean((values, column) => trim(shifted(values), column));
      deviations = (values, column) => trim(x.subf(shifted(values), stretch(centre)), column);
    }

    const square = (values: Floats): Floats => x.mulf(values, values);
    const variance = mean((values, column) => square(deviations(values, column)));
    // Beside huge numbers eps vanishes, but it must still keep a constant row from giving 0 / 0.
    const leastEps = x.select(x.cmpf('ogt', rootEps, 0), x.constant(LEAST_NORMAL, 'f32'), 0);
    const eps = x.maxnumf(square(x.mulf(perRow(rootEps), scale)), perRow(leastEps));
    const factor = x.rsqrt(x.addf(variance, eps));

    const perColumn = (source: NonNullable<typeof weight>, column: Index): Floats =>
      stretch(convert(x, x.loadTile(x.initTile(source, [0, column], [1, tile[1]])), 'f32'));
    store(output, (values, column) => {
      const normal = x.mulf(deviations(values, column), stretch(factor));
      const weighted = weight ? x.mulf(normal, perColumn(weight, column)) : normal;
      return bias ? x.addf(weighted, perColumn(bias, column)) : weighted;
    });
  });
}
