/** A list of signed 64-bit integers: the one shape that every attribute takes in an op list. */
export type Words = readonly (number | bigint)[];

export class Writer {
  private readonly bytes: number[] = [];

  raw(bytes: Iterable<number>): void {
    for (const byte of bytes) this.bytes.push(byte);
  }

  /** LEB128. */
  unsigned(value: number | bigint): void {
    let rest = BigInt(value);
    for (; rest >= 0x80n; rest >>= 7n) this.bytes.push(Number(rest & 0x7fn) | 0x80);
    this.bytes.push(Number(rest));
  }

  list<T>(items: readonly T[], writeItem: (item: T) => void): void {
    this.unsigned(items.length);
    for (const item of items) writeItem(item);
  }

  unsignedList(values: readonly number[]): void {
    this.list(values, (value) => {
      this.unsigned(value);
    });
  }

  /** Each word is zigzag-coded, so that small negative numbers stay short. */
  wordLists(lists: readonly Words[]): void {
    this.list(lists, (words) => {
      this.list(words.map(BigInt), (word) => {
        this.unsigned(BigInt.asUintN(64, (word << 1n) ^ (word >> 63n)));
      });
    });
  }

  string(text: string): void {
    const utf8 = new TextEncoder().encode(text);
    this.unsigned(utf8.length);
    this.raw(utf8);
  }

  finish(): Uint8Array {
    return Uint8Array.from(this.bytes);
  }
}
