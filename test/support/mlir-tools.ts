// MLIR's own tools, to judge the text that we print and to write the text that we read.
import { spawnSync } from 'node:child_process';

const isInstalled = spawnSync('mlir-opt-19', ['--version']).status === 0;

/** Runs one of MLIR 19's tools on `input`, and returns what it prints. Throws if it fails. */
function mlirTool(tool: 'mlir-opt' | 'mlir-cpu-runner', input: string, ...flags: string[]): string {
  if (!isInstalled) throw new Error("mlir-opt-19 is not on the PATH. Install it, as Debian's mlir-19-tools.");
  const { status, stdout, stderr } = spawnSync(`${tool}-19`, flags, { input, encoding: 'utf8', maxBuffer: 2 ** 28 });
  if (status !== 0) throw new Error(`${tool}-19 failed:\n${stderr}`);
  return stdout;
}

export const mlirOpt = (input: string, ...flags: string[]): string => mlirTool('mlir-opt', input, ...flags);

/** A `describe` whose tests are skipped without MLIR's tools, or replaced by a failure under CI=true. */
export function describeWithMlir(name: string, body: () => void): void {
  if (isInstalled) describe(name, body);
  else if (process.env.CI === 'true') test(name, () => void mlirOpt(''));
  else describe.skip(name, body);
}
