import { type DType, type Kernel, parse, type Tensor, tensor, type XeTileError } from '../../lib';
import { expectRejection } from './errors';

const CONSTANTS = [0, 1, 2, 3, 4, 8].map((value) => `%c${value} = arith.constant ${value} : index`).join(' ');

/** A kernel from MLIR text, whose body may use the indices %c0 to %c4 and %c8. Its lines are numbered as in `body`. */
export function mlirKernel(parameters: string, body: string): Kernel {
  return parse(`gpu.module @m { gpu.func @k(${parameters}) kernel { ${CONSTANTS} ${body}\n gpu.return } }`).kernel('k');
}

export const SCATTERED = '#xetile.tile_attr<scattered = true>';

export const onCpu = <D extends DType>(dtype: D, values: number[], shape = [values.length]): Tensor<D> =>
  tensor(values, { dtype, shape, device: 'cpu' });

export const filledOnCpu = <D extends DType>(dtype: D, shape: number[], valueAt: (n: number) => number = () => 0) =>
  onCpu(
    dtype,
    Array.from({ length: shape.reduce((count, size) => count * size, 1) }, (_, n) => valueAt(n)),
    shape,
  );

/** Holds 0, 1, 2 and so on. */
export const counting = <D extends DType>(dtype: D, ...shape: number[]): Tensor<D> =>
  filledOnCpu(dtype, shape, (n) => n);

export const numbersOf = async (source: Tensor): Promise<number[]> =>
  Array.from<unknown, number>(await source.data(), Number);

export const expectFault = (work: Promise<void>, ...patterns: (string | RegExp)[]): Promise<XeTileError> =>
  expectRejection(work, 'KERNEL_FAULT', ...patterns);
