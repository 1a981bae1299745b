// Lets an AbortSignal end work.
import { invalidArgument, XeTileError } from '../ir/error';
import type { Work } from './work';

/** Node warns of a leak when a signal has over ten listeners, so all work on one signal shares a listener. */
const watchers = new WeakMap<AbortSignal, Set<() => void>>();

/** `instanceof` fails for a signal from another realm. */
export function checkSignal(signal: unknown): AbortSignal | undefined {
  if (signal === undefined) return undefined;
  const { aborted, addEventListener } = Object(signal) as Partial<AbortSignal>;
  if (typeof aborted === 'boolean' && typeof addEventListener === 'function') return signal as AbortSignal;
  throw invalidArgument('the signal', 'an AbortSignal', signal);
}

export const abortError = (kernelName: string, { reason }: AbortSignal): XeTileError =>
  new XeTileError('CANCELLED', `The launch of kernel '${kernelName}' was aborted by its signal.`, { cause: reason });

/** Calls `abort` if the signal comes before `work` has settled. */
export function watchSignal(signal: AbortSignal, work: Work, abort: () => void): void {
  const watching = watchers.get(signal) ?? new Set();
  if (!watchers.has(signal)) {
    watchers.set(signal, watching);
    signal.addEventListener('abort', () => {
      // The last goes first, or it could start when the one before it stops.
      for (const watcher of [...watching].reverse()) watcher();
    });
  }
  watching.add(abort);
  work.whenSettled(() => watching.delete(abort));
}
