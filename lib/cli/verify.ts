import type { Command } from 'commander';
import { readTextFile } from '../files/text';
import { XeTileError } from '../ir/error';
import { parseProgram } from '../mlir';
import { jsonOption } from './options';
import { examples, EXIT_STATUS, printError } from './terminal';

interface Options {
  readonly splitInputFile?: boolean;
  readonly json?: boolean;
}

interface Section {
  readonly firstLine: number;
  readonly text: string;
}

const SEPARATOR = /^[ \t\uFEFF]*\/\/ -----[ \t]*$/;

function splitSections(text: string): Section[] {
  const lines = text.split(/\r\n?|\n/);
  const starts = [0, ...lines.flatMap((line, number) => (SEPARATOR.test(line) ? [number] : []))];
  return starts.map((start, n) => ({ firstLine: start + 1, text: lines.slice(start, starts[n + 1]).join('\n') }));
}

/** The first fault of each section. */
async function faultsOf(path: string, { splitInputFile }: Options): Promise<XeTileError[]> {
  const asFault = (error: unknown): XeTileError[] => {
    if (error instanceof XeTileError) return [error];
    throw error;
  };
  try {
    const { text, filename } = await readTextFile(path);
    return (splitInputFile ? splitSections(text) : [{ firstLine: 1, text }]).flatMap((section) => {
      try {
        parseProgram(section.text, filename, section.firstLine);
        return [];
      } catch (error) {
        return asFault(error);
      }
    });
  } catch (error) {
    return asFault(error);
  }
}

async function verify(paths: readonly string[], options: Options, command: Command): Promise<void> {
  if (paths.indexOf('-') !== paths.lastIndexOf('-')) command.error('error: standard input can be read only once');
  const files = [];
  for (const path of paths) {
    const faults = await faultsOf(path, options);
    if (faults.length > 0) process.exitCode = EXIT_STATUS.failure;
    if (!options.json) faults.forEach(printError);
    const errors = faults.map(({ code, reason, position }) => ({
      code,
      reason,
      line: position?.line ?? null,
      column: position?.column ?? null,
    }));
    files.push({ path, errors });
  }
  if (options.json) process.stdout.write(`${JSON.stringify({ files }, null, 2)}\n`);
}

export function addVerifyCommand(program: Command): void {
  program
    .command('verify')
    .summary('parse and verify MLIR files')
    .description('Parse and verify MLIR files, and report the first fault of each. A valid file prints nothing.')
    .argument('<files...>', 'MLIR files, or - for standard input')
    .option('--split-input-file', "check each section between '// -----' lines on its own")
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('xetile verify gemm.mlir softmax.mlir', 'xetile verify --split-input-file cases.mlir'),
    )
    .action(verify);
}
