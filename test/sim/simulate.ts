// Assembles a kernel and runs it on the simulator, through test/native/sim/run_spirv.cpp.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { xeTool } from '../support/xe-tools';
import { moduleText, type Source } from './assembly';

const RUNNER = join(process.env.XETILE_TEST_BIN ?? join(__dirname, '../../build/test'), 'run_spirv');

const TARGET = {
  name: 'test',
  subgroupSize: 16,
  hasBlockIo: true,
  hasDpas: true,
  hasF64: true,
  hasExtensions: true,
  slmBytes: 131072,
  maxGroupSize: 1024,
};

type Extent = [x: number, y: number, z: number];

/** A pointer to `type`, `offset` bytes into a copy of `data`. What the kernel leaves is copied back. */
type BufferArgument = { type: string; data: ArrayBufferView; offset?: number };
type Argument = BufferArgument | { type: string; bits: bigint; size: number };

export interface Launch extends Source {
  /** Each is a parameter of the kernel, under the same name. */
  args?: Record<string, Argument>;
  /** Passed in place of `args`, which then only declare the parameters. */
  passed?: (Argument | 'foreign')[];
  target?: Partial<typeof TARGET>;
  entryPoint?: string;
  buildFlags?: string;
  groupCount?: Extent;
  groupSize?: Extent;
  cancelAfterMs?: number;
}

export interface Failure {
  code: string;
  word?: number;
  message: string;
}

const folder = mkdtempSync(join(tmpdir(), 'xetile-sim-'));
const MODULE = join(folder, 'module.spv');
afterAll(() => rmSync(folder, { recursive: true }));

const bytesOf = (view: ArrayBufferView): Uint8Array => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

export function assemble(launch: Launch): Uint32Array {
  const modes = `OpExecutionMode %main SubgroupSize ${{ ...TARGET, ...launch.target }.subgroupSize}`;
  const parameters = Object.entries(launch.args ?? {}).map(([name, argument]): [string, string] => [
    name,
    'data' in argument ? `global_${argument.type}` : argument.type,
  ]);
  const text = join(folder, 'module.spvasm');
  writeFileSync(text, moduleText({ modes, ...launch }, parameters));
  xeTool('spirv-as', ['--target-env', `spv${launch.version ?? '1.4'}`, text, '-o', MODULE]);
  return new Uint32Array(Uint8Array.from(readFileSync(MODULE)).buffer);
}

export function execute(words: Uint32Array, launch: Launch): Failure | undefined {
  writeFileSync(MODULE, words);
  const passed = launch.passed ?? Object.values(launch.args ?? {});
  const fileOf = (position: number): string => join(folder, `${position}.bin`);
  const args = passed.map((argument, position) => {
    if (argument === 'foreign') return argument;
    if ('bits' in argument) return `scalar ${argument.size} ${argument.bits}`;
    writeFileSync(fileOf(position), bytesOf(argument.data));
    return `buffer ${argument.offset ?? 0} ${fileOf(position)}`;
  });
  const target = { ...TARGET, ...launch.target };
  const { name, ...numbers } = target;
  const { status, signal, stdout, stderr, error } = spawnSync(
    RUNNER,
    [
      MODULE,
      launch.entryPoint ?? 'main',
      launch.buildFlags ?? '',
      [name, ...Object.values(numbers).map(Number)].join(' '),
      (launch.groupCount ?? [1, 1, 1]).join(' '),
      (launch.groupSize ?? [target.subgroupSize, 1, 1]).join(' '),
      String(launch.cancelAfterMs ?? 60_000),
      ...args,
    ],
    { encoding: 'utf8', timeout: 100_000 },
  );
  if (error) throw error;
  if (status === 1) {
    const [code = '', word, message = ''] = stdout.split('\n');
    return { code, word: word ? Number(word) : undefined, message };
  }
  if (status !== 0) throw new Error(`The runner ended with ${signal ?? status}: ${stderr}`);
  passed.forEach((argument, position) => {
    if (argument !== 'foreign' && 'data' in argument) bytesOf(argument.data).set(readFileSync(fileOf(position)));
  });
  return undefined;
}

/** Runs a kernel that must be valid, by spirv-val's judgement too, and must succeed. */
export function run(launch: Launch): void {
  const words = assemble(launch);
  xeTool('spirv-val', [MODULE]);
  expect(execute(words, launch)).toBeUndefined();
}

const expectFailure = (code: string) => (launch: Launch, message: RegExp) =>
  expect(execute(assemble(launch), launch)).toMatchObject({ code, message: expect.stringMatching(message) });

export const expectFault = expectFailure('KERNEL_FAULT');
export const expectBuildFailure = expectFailure('BUILD_FAILED');
export const expectUnsupported = expectFailure('UNSUPPORTED');
export const expectInvalidArgument = expectFailure('INVALID_ARGUMENT');

export function buffer<Data extends ArrayBufferView>(type: string, data: Data, offset?: number) {
  return { type, data, offset };
}

/** Assembly in which each lane reads or writes its own element of a buffer. */
export const loadOwn = (id: string, type: string, from: string): string => `
  ${id}_source = OpPtrAccessChain %global_${type} ${from} %lane
  ${id} = OpLoad %${type} ${id}_source`;

export const storeOwn = (id: string, type: string, to: string): string => `
  ${to}_own = OpPtrAccessChain %global_${type} ${to} %lane
  OpStore ${to}_own ${id}`;
