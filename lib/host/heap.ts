// The memory of host functions. Its books are kept in JavaScript, where no store of the program can reach them.
import { at } from '../ir/error';
import { Fault } from './fault';
import { widenedF16s } from './half';
import { createMemory, PAGE_BYTES } from './wasm/module';

export const ALIGNMENT = 64;

/** The addresses that compiled code knows. */
export const RESERVED = { f16Table: 0, lastCall: 4 * 2 ** 16, end: 4 * 2 ** 16 + ALIGNMENT } as const;

/** An allocation follows a header, which holds its key at these offsets for as long as it may be used in that way. */
export const PERMITS = { read: 0, write: 8 } as const;
export type Access = keyof typeof PERMITS;

/** WebAssembly has 32-bit addresses. */
const LIMIT = 2 ** 32 - PAGE_BYTES;

/** A program sees addresses this much higher, so that a launch can tell them from the offsets that are added to them. */
const POINTER_BIAS = 0x7e00_0000_0000n;

export const toPointer = (address: number): bigint => POINTER_BIAS + BigInt(address);

export function fromPointer(pointer: bigint): number | undefined {
  const address = Number(pointer - POINTER_BIAS);
  return address >= 0 && address <= LIMIT ? address : undefined;
}

export interface Allocation {
  readonly kind: 'heap' | 'stack' | 'global';
  readonly start: number;
  readonly bytes: number;
  /** The header's address, under 32 bits that tell this allocation from others that have been there. */
  readonly key: bigint;
}

/** A header, the bytes, and padding with room for any one element. */
const footprint = (bytes: number): number => ALIGNMENT + Math.ceil((bytes + 8) / ALIGNMENT) * ALIGNMENT;

export class Heap {
  readonly memory = createMemory(Math.ceil(RESERVED.end / PAGE_BYTES));
  #view = new DataView(this.memory.buffer);
  readonly #live = new Set<Allocation>();
  /** In order, and never adjacent. */
  readonly #gaps: { start: number; end: number }[] = [{ start: RESERVED.end, end: LIMIT }];
  /** Memory from here on has never been handed out, and is still zero. */
  #untouched: number = RESERVED.end;
  #serial = 0;

  constructor() {
    new Uint32Array(this.memory.buffer, RESERVED.f16Table).set(widenedF16s());
  }

  /** Valid until the next allocation. */
  get view(): DataView {
    return this.#view;
  }

  /** Valid until the next allocation. */
  bytesAt(address: number, length: number): Uint8Array {
    return new Uint8Array(this.#view.buffer, address, length);
  }

  /** The memory is zeroed. */
  allocate(bytes: number, kind: Allocation['kind']): Allocation {
    const needed = footprint(bytes);
    const position = this.#gaps.findIndex(({ start, end }) => end - start >= needed);
    if (position < 0) throw this.#exhausted(bytes, 'host functions have 4 GiB in all');
    const gap = at(this.#gaps, position);
    const [header, end] = [gap.start, gap.start + needed];
    this.#reach(end, bytes);
    gap.start = end;
    if (gap.start === gap.end) this.#gaps.splice(position, 1);

    if (header < this.#untouched) this.bytesAt(header, Math.min(end, this.#untouched) - header).fill(0);
    this.#untouched = Math.max(this.#untouched, end);
    // Scrambled, so that data which later covers the header is unlikely to pass for the key.
    const key = (BigInt(Math.imul(++this.#serial, 0x9e3779b1)) << 32n) | BigInt(header);
    for (const permit of [PERMITS.read, PERMITS.write]) this.#view.setBigInt64(header + permit, key, true);
    const allocation = { kind, start: header + ALIGNMENT, bytes, key };
    this.#live.add(allocation);
    return allocation;
  }

  free(allocation: Allocation): void {
    if (!this.#live.delete(allocation)) throw new Fault('the memory has been freed already');
    const freed = {
      start: allocation.start - ALIGNMENT,
      end: allocation.start - ALIGNMENT + footprint(allocation.bytes),
    };
    this.bytesAt(freed.start, ALIGNMENT).fill(0);

    const position = this.#gaps.findLastIndex(({ start }) => start < freed.start) + 1;
    const [before, after] = [this.#gaps[position - 1], this.#gaps[position]];
    if (after?.start === freed.end) {
      freed.end = after.end;
      this.#gaps.splice(position, 1);
    }
    if (before?.end === freed.start) before.end = freed.end;
    else this.#gaps.splice(position, 0, freed);
  }

  /** Forbids writing from now on. */
  protect({ start }: Allocation): void {
    this.#view.setBigInt64(start - ALIGNMENT + PERMITS.write, 0n, true);
  }

  check(allocation: Allocation, access: Access): void {
    if (!this.#live.has(allocation)) {
      const isStack = allocation.kind === 'stack';
      throw new Fault(`the memory ${isStack ? 'is an alloca of a function that has returned' : 'has been freed'}`);
    }
    if (this.#view.getBigInt64(allocation.start - ALIGNMENT + PERMITS[access], true) !== allocation.key) {
      throw new Fault('a constant global cannot be written to');
    }
  }

  /** The allocation that an address lies in, or at the end of. */
  find(address: number): Allocation | undefined {
    return [...this.#live].find(({ start, bytes }) => address >= start && address <= start + bytes);
  }

  #reach(end: number, bytes: number): void {
    const size = this.#view.byteLength;
    if (end <= size) return;
    try {
      // Growing is slow, and pages cost nothing until they are touched.
      this.memory.grow(Math.ceil((Math.min(Math.max(end, 2 * size), LIMIT) - size) / PAGE_BYTES));
    } catch {
      throw this.#exhausted(bytes, 'the system gives no more memory');
    }
    this.#view = new DataView(this.memory.buffer);
  }

  #exhausted(bytes: number, limit: string): Fault {
    const used = [...this.#live].reduce((sum, allocation) => sum + allocation.bytes, 0);
    return new Fault(`cannot allocate ${bytes} bytes with ${used} in use: ${limit}`, 'OUT_OF_MEMORY');
  }
}
