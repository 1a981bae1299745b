// What every command's output has in common.
import { XeTileError } from '../ir/error';
import type { Device } from '../runtime/device';

export const EXIT_STATUS = { failure: 1, usage: 2 } as const;

export type Row = readonly [label: string, text: string];

/** The end of a command's help. */
export const examples = (...lines: string[]): string => ['\nExamples:', ...lines].join('\n  ');

export function printNote(text: string): void {
  console.error(`note: ${text}`);
}

/** Anything but an XeTileError is a bug, whose report needs the stack. */
export function printError(error: unknown): void {
  console.error('error:', error instanceof XeTileError ? error.message : error);
}

/** Prints `facts` for a program, or `rows` for a person. */
export function printResult(facts: object, rows: readonly Row[], options: { readonly json?: boolean }): void {
  const width = Math.max(...rows.map(([label]) => label.length));
  const table = rows.map(([label, text]) => `${label.padEnd(width)}  ${text}`).join('\n');
  process.stdout.write(`${options.json ? JSON.stringify(facts, null, 2) : table}\n`);
}

export function deviceFacts({ name, kind, description, target, fallbackReason }: Device): object {
  return { name, kind, description, target: target ?? null, fallbackReason: fallbackReason ?? null };
}

export function deviceRows({ name, description, fallbackReason }: Device): Row[] {
  const device: Row = ['device', `${name} (${description})`];
  return fallbackReason === undefined ? [device] : [device, ['no GPU', fallbackReason]];
}
