// xetile matmul A.npy B.npy -o C.npy
import type { Multipliable } from '../../dsl/compute-ops';
import { writeNpy } from '../../files/npy';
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

function enqueueProduct(a: Operand, b: Operand, dtype: Multipliable, device: Device): Tensor<'f32' | 'i32'> {
  try {
    return matmul(toTensor(a, dtype, device), toTensor(b, dtype, device));
  } catch (error) {
    if (!(error instanceof XeTileError)) throw error;
    throw new XeTileError(error.code, `With ${a.path} as a and ${b.path} as b: ${error.reason}`, { cause: error });
  }
}

function checkForOverflow(a: Operand, b: Operand, product: Float32Array | Int32Array): void {
  // Half, because rounding can carry a value or a sum upwards.
  if (sumBound(a, b) < FORMATS.f32.greatest / 2 || product.every(Number.isFinite)) return;
  if (a.isAllFinite && b.isAllFinite) {
    const reason = `The product of ${a.path} and ${b.path} overflows f32. Scale the values down.`;
    throw new XeTileError('INVALID_ARGUMENT', reason);
  }
  printNote('Besides the infinities or NaNs that come from the files, sums may have overflowed f32.');
}

export async function multiplyFiles(
  paths: Readonly<Record<'a' | 'b' | 'output', string>>,
  requested: Multipliable | undefined,
  device: Device,
  options: { readonly json?: boolean },
): Promise<void> {
  const a = await readOperand(paths.a);
  const b = await readOperand(paths.b);
  const { dtype, notes } = planConversion(a, b, requested);
  const product = enqueueProduct(a, b, dtype, device);
  notes.forEach(printNote);
  const values = await product.data();
  checkForOverflow(a, b, values);

  const output = {
    path: paths.output,
    dtype: product.dtype === 'f32' ? 'float32' : 'int32',
    shape: product.shape,
  } as const;
  await cleaningUpOnSignal(() => writeNpy(output.path, output.dtype, output.shape, new Uint8Array(values.buffer)));
  if (isStandardOutput(output.path)) return;
  printResult(
    { device: deviceFacts(device), dtype, output, notes },
    [
      ...deviceRows(device),
      ['product', `${formatList(a.shape)} by ${formatList(b.shape)}, ${dtype}`],
      ['wrote', `${output.path}, ${output.dtype} ${formatList(output.shape)}`],
    ],
    options,
  );
}
