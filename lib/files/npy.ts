// NumPy's file of one array.
import type { DType } from '../ir/elements';
import { checkTensor, type Tensor } from '../runtime/tensor';
import { checkPath, checkPlacement, type LoadFileOptions } from './arguments';
import { invalidFile } from './errors';
import { Input } from './input';
import { formatNpyHeader, readNpyHeader } from './npy-header';
import { writeOutput } from './output';
import { type ArrayValues, describeArray, readTensor, readValues, type StoredArray } from './stored-array';
import { STORED_AS } from './stored-types';
import { bytesOf, joined } from './tensor-bytes';

function withArray<T>(
  path: string,
  wanted: DType | undefined,
  read: (input: Input, array: StoredArray) => Promise<T>,
): Promise<T> {
  return Input.with(path, async (input) => {
    const array = { ...(await readNpyHeader(input)), label: path };
    if (array.dtype === 'bfloat16' && wanted !== 'bf16') {
      throw invalidFile(path, 'holds raw bytes, two to an element. If they are bfloat16, ask for the dtype bf16');
    }
    const result = await read(input, array);
    await input.checkEnded(`goes on after its ${describeArray(array)}: it holds several arrays, or is damaged`);
    return result;
  });
}

/** `wanted` is the dtype that the user has asked for, if any. */
export const readNpy = (path: string, wanted?: DType): Promise<ArrayValues> => withArray(path, wanted, readValues);

/** Reads a NumPy `.npy` file into a new row-major tensor. */
export async function loadNpy<D extends DType = DType>(
  path: string | URL,
  options: LoadFileOptions<D> = {},
): Promise<Tensor<NoInfer<D>>> {
  const placement = checkPlacement('loadNpy', options);
  const read = (input: Input, array: StoredArray): Promise<Tensor> => readTensor(input, array, placement);
  return (await withArray(checkPath(path), placement.dtype, read)) as Tensor<D>;
}

/**
 * Writes a NumPy `.npy` file, whole or not at all. NumPy has no bf16, so that is widened exactly to float32. The tensor
 * must not be written to or disposed of until the promise settles.
 */
export async function saveNpy(path: string | URL, tensor: Tensor): Promise<void> {
  const file = checkPath(path);
  const dtype = checkTensor('the tensor', tensor).dtype === 'bf16' ? 'f32' : tensor.dtype;
  const header = formatNpyHeader(STORED_AS[dtype], tensor.shape);
  await writeOutput(file, joined(header, [bytesOf(tensor, dtype, 'the tensor')]));
}
