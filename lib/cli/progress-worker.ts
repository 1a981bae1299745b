// Redraws the progress line. Work that ends before the first redraw shows none.
import { parentPort, workerData } from 'node:worker_threads';
import { ProgressLine, type ProgressState } from './progress-line';

const REDRAW_MS = 500;

const line = new ProgressLine(workerData as SharedArrayBuffer);
let state: ProgressState | undefined;

parentPort?.on('message', (latest: ProgressState) => (state = latest));

setInterval(() => {
  if (!state) return;
  const { label, fraction, columns } = state;
  const done = fraction === undefined ? '' : `${Math.floor(100 * fraction)}%, `;
  line.draw(`${done}${Math.floor(process.uptime())} s: ${label}`.slice(0, columns - 1));
}, REDRAW_MS);
