import { writeSync } from 'node:fs';
import type { Command } from 'commander';
import { ioError, isSystemError } from '../files/errors';
import { runProgram } from '../host';
import type { Device } from '../runtime/device';
import { deviceOption } from './options';
import { aroundProgress } from './progress';
import { readModule } from './read-module';
import { examples, EXIT_STATUS } from './terminal';

const pause = new Int32Array(new SharedArrayBuffer(4));

/** The event loop does not turn while a program runs, so a stream would keep what a full pipe does not take. */
function writeNow(output: string | Uint8Array): void {
  const bytes = typeof output === 'string' ? Buffer.from(output) : output;
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(process.stdout.fd, bytes, written);
    } catch (error) {
      if (!isSystemError(error)) throw error;
      if (error.code !== 'EAGAIN') throw ioError('write', 'standard output', error);
      Atomics.wait(pause, 0, 0, 1);
    }
  }
}

function write(output: string | Uint8Array): void {
  if (!process.stdout.isTTY) writeNow(output);
  else
    aroundProgress(output, () => {
      writeNow(output);
    });
}

async function run(file: string, options: { readonly device?: Device; readonly entry: string }): Promise<void> {
  const { program } = await readModule(file);
  const entry = options.entry.replace(/^@/, '');
  const { failedChecks } = runProgram(program, { device: options.device, entry, write });
  if (failedChecks > 0) process.exitCode = EXIT_STATUS.failure;
}

export function addRunCommand(program: Command): void {
  program
    .command('run')
    .summary('run the host functions of an MLIR file, and the kernels that they launch')
    .description('Run @main of an MLIR file. The exit status is 1 after an error or [ALLCLOSE: FALSE].')
    .argument('<file>', 'an MLIR file, or - for standard input')
    .addOption(deviceOption())
    .option('--entry <name>', 'the function to run', 'main')
    .addHelpText('after', examples('xetile run gemm.mlir', 'xetile run gemm.mlir --device cpu --entry test'))
    .action(run);
}
