import { on } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { TextFile } from '../../files/text';
import { argumentsOver } from '../../host/run-launch';
import { at, XeTileError } from '../../ir/error';
import { fromBytes } from '../../runtime/create';
import type { Module } from '../../runtime/module';
import type { HostEvent, HostJob } from './host-worker';
import type { FileLaunch } from './launches';

/** The launches that a host function makes. It runs them on the CPU, and what it prints is dropped. */
export async function* hostLaunches(file: TextFile, module: Module, entry: string): AsyncGenerator<FileLaunch> {
  const names = module.kernelNames;
  const gate = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const worker = new Worker(join(__dirname, 'host-worker.js'), {
    workerData: { ...file, entry, gate } satisfies HostJob,
  });
  try {
    for await (const [event] of on(worker, 'message') as AsyncIterable<[HostEvent]>) {
      if (event.kind === 'end') return;
      if (event.kind === 'error') {
        const { code, reason, position } = event;
        const lineText = position && file.text.split(/\r\n?|\n/)[position.line - 1];
        throw new XeTileError(code, reason, { location: () => position && { ...position, lineText } });
      }
      const name = at(names, event.kernelNumber);
      const regions = event.regions.map(({ bytes }) => fromBytes(bytes, { dtype: 'u8', device: 'cpu' }));
      const { grid, subgroups } = event;
      const args = argumentsOver(regions, event.arguments);
      yield { name, kernel: module.kernel(name), grid, subgroups, args, isFromHost: true };
      for (const region of regions) region.dispose();
      Atomics.store(gate, 0, 1);
      Atomics.notify(gate, 0);
    }
  } finally {
    await worker.terminate();
  }
}
