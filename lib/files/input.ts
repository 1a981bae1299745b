// Reads a file or a pipe from start to end, without trusting the lengths that it states.
import { type FileHandle, open } from 'node:fs/promises';
import { accessing, allocate, invalidFile } from './errors';

/** One system call moves less than 2 GB. */
const LONGEST_READ = 2 ** 30;
const PIPE_CHUNK = 2 ** 24;

export class Input {
  readonly #handle: FileHandle;
  /** Unknown for a pipe. */
  #remaining: number | undefined;

  private constructor(
    readonly path: string,
    handle: FileHandle,
    size: number | undefined,
  ) {
    this.#handle = handle;
    this.#remaining = size;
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
  async readUpTo(length: number): Promise<Uint8Array<ArrayBuffer>> {
    const bytes = allocate(Uint8Array, length, this.path);
    let filled = 0;
    while (filled < length) {
      const { bytesRead } = await this.#handle.read(bytes.subarray(filled, filled + LONGEST_READ));
      if (bytesRead === 0) break;
      filled += bytesRead;
    }
    if (this.#remaining !== undefined) this.#remaining -= filled;
    return bytes.subarray(0, filled);
  }

  /** Exactly `length` bytes, in a buffer of their own. Memory is taken only for bytes that are there. */
  async read(length: number, part: string): Promise<Uint8Array<ArrayBuffer>> {
    const truncated = (found: number): Error =>
      invalidFile(this.path, `is truncated: ${part} should take ${length} bytes, but only ${found} are there`);
    if (this.#remaining !== undefined && this.#remaining < length) throw truncated(this.#remaining);

    const chunkLength = this.#remaining === undefined ? PIPE_CHUNK : length;
    const chunks: Uint8Array[] = [];
    for (let found = 0; found < length; found += chunkLength) {
      const wanted = Math.min(chunkLength, length - found);
      const chunk = await this.readUpTo(wanted);
      if (chunk.length < wanted) throw truncated(found + chunk.length);
      if (chunk.length === length) return chunk;
      chunks.push(chunk);
    }
    const whole = allocate(Uint8Array, length, this.path);
    for (const [position, chunk] of chunks.entries()) whole.set(chunk, position * chunkLength);
    return whole;
  }
}
