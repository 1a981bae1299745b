#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { isatty } from 'node:tty';
import { Command, CommanderError } from 'commander';
import { ioError, isSystemError } from '../files/errors';
import { XeTileError } from '../ir/error';
import { addCheckCommand } from './check';
import { addCompareCommand } from './compare';
import { addCompileCommand } from './compile';
import { addDevicesCommand } from './devices';
import { addExplainCommand } from './explain';
import { addMatmulCommand } from './matmul';
import { startProgress } from './progress';
import { addRunCommand } from './run';
import { addSelfTestCommand } from './selftest';
import { examples, EXIT_STATUS, printError } from './terminal';
import { addVerifyCommand } from './verify';

const COMMANDS = [
  addDevicesCommand,
  addMatmulCommand,
  addVerifyCommand,
  addRunCommand,
  addCompileCommand,
  addExplainCommand,
  addCheckCommand,
  addCompareCommand,
  addSelfTestCommand,
];

function createProgram(): Command {
  const manifest = readFileSync(`${__dirname}/../../package.json`, 'utf8');
  const { description, version } = JSON.parse(manifest) as Record<'description' | 'version', string>;
  const program = new Command('xetile')
    .description(description)
    .version(version)
    .addHelpText('after', examples('xetile devices', 'xetile matmul 1024 1024 1024'))
    .showHelpAfterError('Add --help for the usage and examples.')
    .exitOverride()
    .hook('preAction', (_, command) => {
      const readsTyping = command.args.some((path) => path === '-' || path === '/dev/stdin') && isatty(0);
      if (!readsTyping) startProgress([command.name(), ...command.args].join(' '));
    });
  for (const addCommand of COMMANDS) addCommand(program);
  return program;
}

let hasFailed = false;

function fail(error: unknown): void {
  // A write that fails is reported twice: to the writer, and by the stream.
  if (hasFailed) return;
  hasFailed = true;
  if (error instanceof CommanderError) {
    // Commander has printed the message, or the help or version that was asked for.
    if (error.exitCode !== 0) process.exitCode = EXIT_STATUS.usage;
    return;
  }
  // A reader that leaves early, as `head` does, has all that it wants.
  if (error instanceof XeTileError && isSystemError(error.cause) && error.cause.code === 'EPIPE') return;
  printError(error);
  process.exitCode = EXIT_STATUS.failure;
}

process.stdout.on('error', (error) => {
  fail(isSystemError(error) ? ioError('write', 'standard output', error) : error);
});
createProgram().parseAsync().catch(fail);
