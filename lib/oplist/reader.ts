import { isUtf8 } from 'node:buffer';
import { XeTileError } from '../ir/error';
import { MAX_VECTOR_ELEMENTS } from '../ir/type-rules';

/** The longest list is a constant's: a tag, and its elements. */
const MAX_WORDS = 1 + MAX_VECTOR_ELEMENTS;

/** Reads what `Writer` writes, and never past the end. */
export class Reader {
  private position = 0;

  constructor(private readonly bytes: Uint8Array) {}

  get isAtEnd(): boolean {
    return this.position === this.bytes.length;
  }

  damaged(what: string): XeTileError {
    return new XeTileError('INVALID_OP_LIST', `The op list is damaged at byte ${this.position}: ${what}.`);
  }

  /** Steps over `prefix` if that comes next. */
  accept(prefix: Uint8Array): boolean {
    const isNext = prefix.every((byte, n) => this.bytes[this.position + n] === byte);
    if (isNext) this.position += prefix.length;
    return isNext;
  }

  /** LEB128. */
  unsigned(): bigint {
    let value = 0n;
    for (let shift = 0n; ; shift += 7n) {
      const byte = this.bytes[this.position];
      if (byte === undefined) throw this.damaged('it ends too soon');
      if (shift === 63n && byte > 1) throw this.damaged('a number has more than 64 bits');
      this.position++;
      value |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }

  /** The item whose position comes next. */
  oneOf<T>(items: readonly T[], noun: string): T {
    const position = this.unsigned();
    const item = items[Number(position)];
    if (item === undefined) throw this.damaged(`there is no ${noun} ${position}`);
    return item;
  }

  list<T>(readItem: () => T, limit = Infinity): T[] {
    const count = this.count();
    if (count > limit) throw this.damaged(`a list has ${count} items, and may have ${limit}`);
    const items: T[] = [];
    while (items.length < count) items.push(readItem());
    return items;
  }

  words(): bigint[] {
    return this.list(() => {
      const zigzag = this.unsigned();
      return (zigzag >> 1n) ^ -(zigzag & 1n);
    }, MAX_WORDS);
  }

  string(): string {
    const length = this.count();
    const utf8 = this.bytes.subarray(this.position, this.position + length);
    if (!isUtf8(utf8)) throw this.damaged('a name is not UTF-8');
    this.position += length;
    return new TextDecoder('utf-8', { ignoreBOM: true }).decode(utf8);
  }

  /** Each item takes a byte at least, which bounds what a false count can make us allocate. */
  private count(): number {
    const count = this.unsigned();
    if (count > this.bytes.length - this.position) throw this.damaged('it ends too soon');
    return Number(count);
  }
}
