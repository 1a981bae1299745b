import { isArrayBuffer, isUint8Array } from 'node:util/types';
import { invalidArgument } from '../ir/error';
import { decode } from '../oplist/decode';
import { Kernel } from './kernel';

/** Reads what `kernel.serialize()` gave, and verifies it. Any other bytes throw INVALID_OP_LIST. */
export function deserialize(bytes: Uint8Array | ArrayBuffer): Kernel {
  if (isArrayBuffer(bytes)) return deserialize(new Uint8Array(bytes));
  if (!isUint8Array(bytes)) throw invalidArgument('the op list', 'a Uint8Array or an ArrayBuffer', bytes);
  return new Kernel(decode(bytes));
}
