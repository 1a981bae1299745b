// A line on the terminal that says what a command is doing and for how long. A thread of its own draws it, since much
// of the work blocks this one.
import { fstatSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { printable } from '../inspect/text';
import { ProgressLine, type ProgressState } from './progress-line';

let active: { readonly line: ProgressLine; readonly worker: Worker } | undefined;

const NEWLINE = 0x0a;

/** Runs `write`, which prints `output`, with the progress line out of its way. */
export function aroundProgress<Result>(output: string | Uint8Array, write: () => Result): Result {
  if (output.length === 0) return write();
  active?.line.hide();
  const result = write();
  // A line that is not finished would be drawn over.
  const last = output.at(-1);
  if (last === '\n' || last === NEWLINE) active?.line.allow();
  return result;
}

function makeRoomFor(stream: NodeJS.WriteStream): void {
  const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
  stream.write = (output: string | Uint8Array, ...rest: unknown[]) =>
    aroundProgress(output, () => write(output, ...rest));
}

/** Does nothing in a pipe, whose reader may print to the same terminal. */
export function startProgress(label: string): void {
  const { stdout, stderr } = process;
  if (!stderr.isTTY || process.env.TERM === 'dumb' || fstatSync(stdout.fd).isFIFO()) return;
  const line = new ProgressLine();
  const worker = new Worker(join(__dirname, 'progress-worker.js'), { workerData: line.memory });
  // The work matters more than its progress.
  worker.on('error', () => undefined).unref();
  active = { line, worker };
  for (const stream of [stdout, stderr]) if (stream.isTTY) makeRoomFor(stream);
  process.once('exit', () => {
    line.hide();
  });
  reportProgress(label);
}

/** `fraction` is how much is done, where that is known. */
export function reportProgress(label: string, fraction?: number): void {
  active?.worker.postMessage({
    label: printable(label),
    fraction,
    columns: process.stderr.columns || 80,
  } satisfies ProgressState);
}

/** Returns a listener for how much of the step is done. */
export function startStep(label: string): (fraction: number) => void {
  reportProgress(label, 0);
  return (fraction) => {
    reportProgress(label, fraction);
  };
}
