// xetile matmul A.npy B.npy -o C.npy
import type { Multipliable } from '../../dsl/compute-ops';
import { saveNpy } from '../../files/npy';
import { isStandardOutput } from '../../files/output';
import { XeTileError } from '../../ir/error';
import { formatList } from '../../ir/format';
import { matmul } from '../../kernels/matmul';
import type { Device } from '../../runtime/device';
import type { Tensor } from '../../runtime/tensor';
import { cleaningUpOnSignal } from '../signals';
import { deviceFacts, deviceRows, printNote, printResult } from '../terminal';
import { planConversion } from './conversion';
import { FORMATS } from './formats';
import { type Operand, readOperand, sumBound, toTensor } from './operand';

interface Options {
  readonly transposeB?: boolean;
  readonly json?: boolean;
}

function enqueueProduct(
  a: Operand,
  b: Operand,
  dtype: Multipliable,
  device: Device,
  { transposeB }: Options,
): Tensor<'f32' | 'i32'> {
  try {
    const right = toTensor(b, dtype, device);
    return matmul(toTensor(a, dtype, device), transposeB ? right.transpose() : right);
  } catch (error) {
    if (!(error instanceof XeTileError)) throw error;
    throw new XeTileError(error.code, `With ${a.label} as a and ${b.label} as b: ${error.reason}`, { cause: error });
  }
}

function checkForOverflow(a: Operand, b: Operand, product: Float32Array | Int32Array): void {
  // Half, because rounding can carry a value or a sum upwards.
  if (sumBound(a, b) < FORMATS.f32.greatest / 2 || product.every(Number.isFinite)) return;
  if (a.isAllFinite && b.isAllFinite) {
    const reason = `The product of ${a.label} and ${b.label} overflows f32. Scale the values down.`;
    throw new XeTileError('INVALID_ARGUMENT', reason);
  }
  printNote('Besides the infinities or NaNs that come from the files, sums may have overflowed f32.');
}

export async function multiplyFiles(
  paths: Readonly<Record<'a' | 'b' | 'output', string>>,
  requested: Multipliable | undefined,
  device: Device,
  options: Options,
): Promise<void> {
  const a = await readOperand(paths.a, requested);
  const b = await readOperand(paths.b, requested);
  const { dtype, notes } = planConversion(a, b, requested);
  const product = enqueueProduct(a, b, dtype, device, options);
  notes.forEach(printNote);
  const values = await product.data();
  checkForOverflow(a, b, values);

  const output = {
    path: paths.output,
    dtype: product.dtype === 'f32' ? 'float32' : 'int32',
    shape: product.shape,
  } as const;
  await cleaningUpOnSignal(() => saveNpy(output.path, product));
  if (isStandardOutput(output.path)) return;
  printResult(
    { device: deviceFacts(device), dtype, output, notes },
    [
      ...deviceRows(device),
      [
        'product',
        `${formatList(a.shape)} by ${formatList(b.shape)}${options.transposeB ? ' transposed' : ''}, ${dtype}`,
      ],
      ['wrote', `${output.path}, ${output.dtype} ${formatList(output.shape)}`],
    ],
    options,
  );
}
