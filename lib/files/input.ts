// Reads a file or a pipe from start to end, without trusting the lengths that it states.
import { type FileHandle, open } from 'node:fs/promises';
import { accessing, allocate, invalidFile } from './errors';

type Bytes = Uint8Array<ArrayBuffer>;

/** A multiple of every element's size, and little enough to convert between two turns of the event loop. */
const PIECE = 2 ** 21;

export class Input {
  readonly #handle: FileHandle;
  /** Unknown for a pipe. */
  readonly #size: number | undefined;
  #position = 0;

  private constructor(
    readonly path: string,
    handle: FileHandle,
    size: number | undefined,
  ) {
    this.#handle = handle;
    this.#size = size;
  }

  /** The file is open until `use` settles. */
  static with<T>(path: string, use: (input: Input) => Promise<T>): Promise<T> {
    return accessing('read', path, async () => {
      const handle = await open(path);
      try {
        const stats = await handle.stat();
        return await use(new Input(path, handle, stats.isFile() ? stats.size : undefined));
      } finally {
        await handle.close();
      }
    });
  }

  /** Allocates all of `length`, and returns less only at the end of the file. */
  async readUpTo(length: number): Promise<Bytes> {
    const bytes = allocate(Uint8Array, length, this.path);
    return bytes.subarray(0, await this.#fill(bytes));
  }

  /** Exactly `length` bytes, in a buffer of their own. Memory is taken only for bytes that are there. */
  async read(length: number, part: string): Promise<Bytes> {
    const pieces = await this.pieces(length, part);
    const whole = allocate(Uint8Array, length, this.path);
    let filled = 0;
    for await (const piece of pieces) {
      whole.set(piece, filled);
      filled += piece.length;
    }
    return whole;
  }

  /**
   * Resolves once `length` bytes are known to be there, for which a pipe must be read. Each piece is the whole of its
   * buffer, which the next may overwrite.
   */
  async pieces(length: number, part: string): Promise<Iterable<Bytes> | AsyncIterable<Bytes>> {
    this.checkHolds(length, part);
    if (this.#size !== undefined) return this.#stream(length, part);
    const pieces = [];
    for await (const piece of this.#stream(length, part)) pieces.push(piece.slice());
    return pieces;
  }

  /** Reads nothing, unless this is a pipe. */
  async skip(length: number, part: string): Promise<void> {
    this.checkHolds(length, part);
    if (this.#size !== undefined) {
      this.#position += length;
      return;
    }
    const pieces = this.#stream(length, part);
    while (!(await pieces.next()).done);
  }

  /** To ignore what follows would be to misread a file whose line ends were converted. */
  async checkEnded(problem: string): Promise<void> {
    if ((await this.readUpTo(1)).length > 0) throw invalidFile(this.path, problem);
  }

  /** A pipe passes. */
  checkHolds(length: number, part: string): void {
    const remaining = (this.#size ?? Infinity) - this.#position;
    if (remaining < length) throw this.#truncated(part, length, remaining);
  }

  #truncated(part: string, length: number, found: number): Error {
    return invalidFile(this.path, `is truncated: ${part} should take ${length} bytes, but only ${found} are there`);
  }

  async *#stream(length: number, part: string): AsyncGenerator<Bytes> {
    let piece = new Uint8Array(Math.min(PIECE, length));
    for (let found = 0; found < length; found += piece.length) {
      if (length - found < piece.length) piece = new Uint8Array(length - found);
      const filled = await this.#fill(piece);
      if (filled < piece.length) throw this.#truncated(part, length, found + filled);
      yield piece;
    }
  }

  async #fill(bytes: Bytes): Promise<number> {
    let filled = 0;
    while (filled < bytes.length) {
      const position = this.#size === undefined ? null : this.#position;
      const { bytesRead } = await this.#handle.read(bytes, filled, bytes.length - filled, position);
      if (bytesRead === 0) break;
      filled += bytesRead;
      this.#position += bytesRead;
    }
    return filled;
  }
}
