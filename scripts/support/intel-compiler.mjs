// Runs spirv-val and Intel's compiler on a module.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findCommand } from '../xe-tools/locate.mjs';

/** @typedef {import('../../lib/index.js').CompiledKernel} CompiledKernel */

/** @type {(tool: import('../xe-tools/locate.mjs').Tool, args: string[], cwd: string) => void} */
function runTool(tool, args, cwd) {
  const [program, ...prefix] = findCommand(tool) ?? [];
  if (program === undefined) throw new Error(`there is no ${tool}. Run: node scripts/xe-tools.mjs setup`);
  const { status, signal, stdout, stderr } = spawnSync(program, [...prefix, ...args], { cwd, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${tool} ended with ${signal ?? status}: ${(stderr + stdout).trim()}`);
}

/** @type {<Result>(compiled: CompiledKernel, use: (folder: string) => Result) => Result} The folder holds kernel.spv. */
function withFile({ spirv }, use) {
  const folder = mkdtempSync(join(tmpdir(), 'xetile-'));
  try {
    writeFileSync(join(folder, 'kernel.spv'), spirv);
    return use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** @type {(compiled: CompiledKernel) => string} */
export const validate = (compiled) =>
  withFile(compiled, (folder) => {
    runTool('spirv-val', ['kernel.spv'], folder);
    return 'valid';
  });

/** @type {(compiled: CompiledKernel) => { assembly: string, registers: number, spillBytes: number }} */
export const build = (compiled) =>
  withFile(compiled, (folder) => {
    const device = ['-device', compiled.target];
    const files = ['-spirv_input', '-file', 'kernel.spv', '-output', 'built', '-output_no_suffix'];
    runTool('ocloc', ['compile', ...files, ...device, '-options', compiled.buildFlags], folder);
    runTool('ocloc', ['disasm', '-file', 'built.bin', ...device, '-dump', 'isa'], folder);
    const read = (/** @type {string} */ name) => readFileSync(join(folder, 'isa', name), 'utf8');
    const figure = (/** @type {RegExp} */ pattern) => Number(pattern.exec(read('.ze_info'))?.[1] ?? 0);
    return {
      assembly: read(`.text.${compiled.entryPoint}.asm`),
      registers: figure(/grf_count:\s*(\d+)/),
      spillBytes: figure(/spill_size:\s*(\d+)/) || figure(/type:\s*scratch[^]*?size:\s*(\d+)/),
    };
  });
