// Runs code in a fresh Node process, for what is settled once in a process or could end it. It uses dist/.
import { spawnSync } from 'node:child_process';
import { deserialize, serialize } from 'node:v8';
import type * as library from '../../lib';
import { OFFLINE } from './offline';
import { ROOT } from './tree';

export type Library = typeof library;

const RESULT_DESCRIPTOR = 3;

export interface ChildOptions {
  readonly env?: NodeJS.ProcessEnv;
}

/** The child must end by itself, with status 0 and nothing on standard error. */
export function runNode(args: readonly string[], { env }: ChildOptions = {}, input?: Buffer) {
  const { status, signal, stderr, output, error } = spawnSync(process.execPath, args, {
    // There `require('xetile')` finds the package by its own name.
    cwd: ROOT,
    env: { ...process.env, XETILE_DEVICE: undefined, ...env, ...OFFLINE },
    input,
    stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
    maxBuffer: Infinity,
    // Only so that a hang fails the test: jest cannot interrupt a synchronous call.
    timeout: 100_000,
    killSignal: 'SIGKILL',
  });
  if (error) throw error;
  expect({ status, signal, stderr: stderr.toString() }).toEqual({ status: 0, signal: null, stderr: '' });
  return { stdout: output[1]!.toString(), result: output[RESULT_DESCRIPTOR]! };
}

/** Returns what `script` returns there. It travels as text, so it can use only its arguments and Node's globals. */
export function inChild<Result, Input = undefined>(
  script: (xetile: Library, input: Input) => Result,
  options: ChildOptions & { readonly input?: Input } = {},
): Awaited<Result> {
  const source = `
    const [fs, v8] = [require('node:fs'), require('node:v8')];
    Promise.resolve((${script.toString()})(require('xetile'), v8.deserialize(fs.readFileSync(0))))
      .then((result) => fs.writeFileSync(${RESULT_DESCRIPTOR}, v8.serialize(result)));`;
  const { result } = runNode(['--eval', source], options, serialize(options.input));
  return result.length > 0 ? deserialize(result) : (undefined as Awaited<Result>);
}
