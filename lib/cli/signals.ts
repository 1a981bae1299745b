import { removeUnfinishedFiles } from '../files/output';

/**
 * Leaves no temporary file if a signal ends the process during `write`. The handlers are there only meanwhile: they
 * cannot run while JavaScript computes, so Ctrl-C would have to wait.
 */
export async function cleaningUpOnSignal(write: () => Promise<void>): Promise<void> {
  const signals = ['SIGHUP', 'SIGINT', 'SIGTERM'];
  const end = (signal: string): void => {
    removeUnfinishedFiles();
    process.kill(process.pid, signal);
  };
  for (const signal of signals) process.once(signal, end);
  try {
    await write();
  } finally {
    for (const signal of signals) process.off(signal, end);
  }
}
