// Builds a module with Intel's compiler and reads what it became.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { CompiledKernel } from '../../lib';
import { hotLoop, mixOf } from '../../scripts/support/hot-loop.cjs';
import { xeTool } from '../support/xe-tools';

type Module = Pick<CompiledKernel, 'spirv' | 'target' | 'buildFlags' | 'entryPoint'>;

/** Throws unless spirv-val accepts the module. `use` gets its file, in a folder that lasts until it returns. */
export function validate<Result>({ spirv }: Module, use?: (module: string, folder: string) => Result) {
  const folder = mkdtempSync(join(tmpdir(), 'xetile-'));
  try {
    const module = join(folder, 'kernel.spv');
    writeFileSync(module, spirv);
    xeTool('spirv-val', [module]);
    return use?.(module, folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Throws unless the module is valid and the compiler builds it. */
export function machineCode(compiled: Module) {
  const { target, buildFlags, entryPoint } = compiled;
  return validate(compiled, (module, folder) => {
    const output = ['-out_dir', folder, '-output', 'built', '-output_no_suffix'];
    xeTool('ocloc', ['compile', '-spirv_input', '-file', module, '-device', target, '-options', buildFlags, ...output]);
    xeTool('ocloc', ['disasm', '-file', join(folder, 'built.bin'), '-device', target, '-dump', join(folder, 'isa')]);
    const assembly = readFileSync(join(folder, 'isa', `.text.${entryPoint}.asm`), 'utf8');
    const spills = /spill_size|scratch/.test(readFileSync(join(folder, 'isa', '.ze_info'), 'utf8'));
    const loop = hotLoop(assembly);
    const inLoop = (pattern: RegExp) => loop.filter((line) => pattern.test(line)).length;
    return {
      assembly,
      spills,
      loop,
      ...mixOf(loop),
      dpas: inLoop(/\bdpas\.8x8\b(?!.*null)/),
      // A prefetch is a load to no register.
      blockLoads: inLoop(/\)\s+r\d+.*load_block2d/),
      prefetches: inLoop(/\)\s+null.*load_block2d/),
    };
  })!;
}
