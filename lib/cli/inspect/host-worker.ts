// Runs a host function, and stops at each launch until the main thread has looked at it. A host function cannot await.
import { parentPort, workerData } from 'node:worker_threads';
import { runProgram } from '../../host';
import type { Launch } from '../../host/run-launch';
import { type ErrorCode, present, XeTileError } from '../../ir/error';
import type { SourcePosition } from '../../ir/location';
import { parse } from '../../runtime/module';

export interface HostJob {
  readonly text: string;
  readonly filename: string;
  readonly entry: string;
  /** The main thread sets its one element to 1 to let a launch go on. */
  readonly gate: Int32Array;
}

export type HostEvent =
  | ({ readonly kind: 'launch'; readonly kernelNumber: number } & Omit<Launch, 'kernel'>)
  | { readonly kind: 'error'; readonly code: ErrorCode; readonly reason: string; readonly position?: SourcePosition }
  | { readonly kind: 'end' };

const { text, filename, entry, gate } = workerData as HostJob;
const { program } = parse(text, { filename });
const kernels = program.gpuModules.flatMap((module) => module.kernels);

function post(event: HostEvent, transfers: ArrayBuffer[] = []): void {
  present(parentPort ?? undefined).postMessage(event, transfers);
}

function launch({ kernel, ...rest }: Launch): void {
  // A view would take the whole heap with it.
  const regions = rest.regions.map((region) => ({ ...region, bytes: new Uint8Array(region.bytes) }));
  Atomics.store(gate, 0, 0);
  post(
    { ...rest, kind: 'launch', kernelNumber: kernels.indexOf(kernel.func), regions },
    regions.map(({ bytes }) => bytes.buffer),
  );
  Atomics.wait(gate, 0, 0);
}

try {
  runProgram(program, { device: 'cpu', entry, write: () => undefined, launch });
  post({ kind: 'end' });
} catch (error) {
  if (!(error instanceof XeTileError)) throw error;
  post({ kind: 'error', code: error.code, reason: error.reason, position: error.position });
}
