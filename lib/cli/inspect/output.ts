import type { ProgressListener } from '../../inspect/arguments';

const REDRAW_MS = 250;

/** On a terminal, keeps a line on standard error up to date until `work` is done. */
export async function withProgress<T>(label: string, work: (listener: ProgressListener) => Promise<T>): Promise<T> {
  const { stderr } = process;
  if (!stderr.isTTY) return work(() => undefined);
  const start = Date.now();
  let done = 0;
  const draw = (text: string): boolean => stderr.write(`\r\x1b[K${text.slice(0, (stderr.columns || 80) - 1)}`);
  const redraw = (): boolean =>
    draw(`${Math.floor(100 * done)}%, ${Math.floor((Date.now() - start) / 1000)} s: ${label}`);
  const timer = setInterval(redraw, REDRAW_MS);
  redraw();
  try {
    return await work((fraction) => (done = fraction));
  } finally {
    clearInterval(timer);
    draw('');
  }
}

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** JSON has no infinity or NaN, so those are strings. */
export function printJson(facts: object): void {
  const spell = (_: string, value: unknown): unknown =>
    typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
  print(JSON.stringify(facts, spell, 2));
}
