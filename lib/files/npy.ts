// NumPy's file of one array.
import { formatList } from '../ir/format';
import { elementCount } from '../ir/types';
import { invalidFile } from './errors';
import { Input } from './input';
import { NPY_ELEMENTS, type NpyDType, type NumberArray, swapByteOrder } from './npy-elements';
import { formatNpyHeader, type NpyHeader, readNpyHeader } from './npy-header';
import { writeOutput } from './output';

export interface NpyArray extends Omit<NpyHeader, 'isBigEndian'> {
  /** In the file's order. float16 is widened to float32, and float128 rounded to float64. */
  readonly values: NumberArray;
}

export function readNpy(path: string): Promise<NpyArray> {
  return Input.with(path, async (input) => {
    const { isBigEndian, ...header } = await readNpyHeader(input);
    const { size, decode } = NPY_ELEMENTS[header.dtype];
    const contents = `${header.dtype} ${formatList(header.shape)}`;
    const { buffer } = await input.read(elementCount(header.shape) * size, contents);
    // NumPy ignores what follows, and so misreads a file whose line ends were converted.
    if ((await input.readUpTo(1)).length > 0) {
      throw invalidFile(path, `goes on after its ${contents}: it holds several arrays, or is damaged`);
    }
    if (isBigEndian) swapByteOrder(buffer, size);
    return { ...header, values: decode(buffer, path) };
  });
}

/** `bytes` are little-endian elements in C order. */
export function writeNpy(path: string, dtype: NpyDType, shape: readonly number[], bytes: Uint8Array): Promise<void> {
  return writeOutput(path, [formatNpyHeader(dtype, shape), bytes]);
}
