// The bytes of a tensor that is being saved, a piece at a time, so that saving needs no second copy of it.
import { byteSize, type DType } from '../ir/elements';
import { at, XeTileError } from '../ir/error';
import { elementCount, sameItems } from '../ir/types';
import { denseStrides } from '../runtime/layout';
import type { Tensor } from '../runtime/tensor';

const PIECE_BYTES = 2 ** 23;

/** Views that follow each other in row-major order. */
function* split(tensor: Tensor): Generator<Tensor> {
  const { shape, dtype } = tensor;
  const bytes = elementCount(shape) * byteSize(dtype);
  if (bytes <= PIECE_BYTES) {
    yield tensor;
    return;
  }
  const axis = shape.findIndex((size) => size > 1);
  const size = at(shape, axis);
  const step = Math.max(1, Math.floor(PIECE_BYTES / (bytes / size)));
  for (let start = 0; start < size; start += step) {
    const starts = shape.map((_, other) => (other === axis ? start : 0));
    yield* split(tensor.slice(starts, shape.with(axis, Math.min(step, size - start))));
  }
}

/** Row-major, as `dtype`, and as they are after the work that has been enqueued by now. */
export function bytesOf(tensor: Tensor, dtype: DType, label: string): AsyncIterable<Uint8Array> {
  const { lastWrite } = tensor.storage;
  // For each piece, a GPU would send all that lies between its elements.
  const isScatteredOnGpu = tensor.device.kind === 'gpu' && !sameItems(tensor.strides, denseStrides(tensor.shape));
  async function* read(): AsyncGenerator<Uint8Array> {
    for (const piece of split(tensor)) {
      if (tensor.storage.lastWrite !== lastWrite) {
        const remedy = 'Await the save first, or save a copy from contiguous().';
        throw new XeTileError('INVALID_ARGUMENT', `The memory of ${label} was written to while being saved. ${remedy}`);
      }
      const isCopied = dtype !== tensor.dtype || (piece !== tensor && isScatteredOnGpu);
      const source = isCopied ? piece.astype(dtype) : piece;
      const bytes = source.bytes();
      if (isCopied) source.dispose();
      yield await bytes;
    }
  }
  return read();
}

export async function* joined(
  header: Uint8Array,
  bodies: readonly AsyncIterable<Uint8Array>[],
): AsyncGenerator<Uint8Array> {
  yield header;
  for (const body of bodies) yield* body;
}
