// The terminal's last line, which two threads share: one draws on it, and the other takes it away to print.
import { writeSync } from 'node:fs';

export interface ProgressState {
  readonly label: string;
  readonly fraction: number | undefined;
  readonly columns: number;
}

const [BLANK, DRAWING, DRAWN, TAKEN] = [0, 1, 2, 3];
const STANDARD_ERROR = 2;

function replaceLine(text: string): void {
  try {
    writeSync(STANDARD_ERROR, `\r\x1b[K${text}`);
  } catch {
    // The terminal has gone, and the work can go on without it.
  }
}

export class ProgressLine {
  readonly #state: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)) {
    this.#state = new Int32Array(memory);
  }

  /** Unless the line is hidden. */
  draw(text: string): void {
    if (!this.#change(BLANK, DRAWING) && !this.#change(DRAWN, DRAWING)) return;
    replaceLine(text);
    this.#change(DRAWING, DRAWN);
    Atomics.notify(this.#state, 0);
  }

  /** Erases the line, which then stays blank until `allow`. */
  hide(): void {
    while (Atomics.load(this.#state, 0) !== TAKEN) {
      if (this.#change(DRAWN, TAKEN)) replaceLine('');
      else if (!this.#change(BLANK, TAKEN)) Atomics.wait(this.#state, 0, DRAWING);
    }
  }

  allow(): void {
    this.#change(TAKEN, BLANK);
  }

  #change(from: number, to: number): boolean {
    return Atomics.compareExchange(this.#state, 0, from, to) === from;
  }
}
