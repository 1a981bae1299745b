import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { parse } from '../../lib';
import { machineCode } from '../spirv/machine-code';
import { type Outcome, shell, useScratchFolder } from '../support/cli';
import { describeWithXeTools } from '../support/xe-tools';

const scratch = useScratchFolder();
const run = (line: string): Outcome => shell(line, { cwd: scratch() });

const PROGRAM = `
!matrix = memref<32x32xf32>
!shared = !xetile.tile<32x32xf32, #xetile.tile_attr<wg_map = <sg_layout = [2, 1], sg_data = [16, 32]>>>
gpu.module @device {
  gpu.func @fill(%a: !matrix) kernel {
    %sevens = arith.constant dense<7.0> : vector<32x32xf32>
    %tile = xetile.init_tile %a[0, 0] : !matrix -> !shared
    xetile.store_tile %sevens, %tile : vector<32x32xf32>, !shared
    gpu.return
  }
  gpu.func @idle() kernel { gpu.return }
}
func.func @main() {
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %a = gpu.alloc host_shared () : !matrix
  gpu.launch_func @device::@fill blocks in (%c1, %c1, %c1) threads in (%c2, %c1, %c1) args(%a : !matrix)
  gpu.launch_func @device::@idle blocks in (%c1, %c1, %c1) threads in (%c2, %c2, %c1)
  %last = affine.load %a[31, 31] : !matrix
  vector.print %last : f32
  return
}`;

beforeEach(() => writeFileSync(scratch('p.mlir'), PROGRAM));

test.each([
  ['xetile', 'wg_map'],
  ['subgroup', 'gpu.subgroup_id'],
  ['blocked', 'inner_blocks'],
])('--emit %s prints a program that runs', (stage, sign) => {
  const outcome = run(`xetile compile - --emit ${stage} < p.mlir | tee out.mlir | xetile run -`);
  expect(outcome).toEqual({ status: 0, stdout: '7\n', stderr: '' });
  expect(readFileSync(scratch('out.mlir'), 'utf8')).toContain(sign);
});

test('--kernel prints one kernel alone', () => {
  const { stdout } = run('xetile compile p.mlir --emit xetile --kernel device::idle');
  expect(stdout.match(/@\w+\(/g)).toEqual(['@idle(']);
});

test('--emit oplist writes what serialize gives', () => {
  expect(run('xetile compile p.mlir --emit oplist --kernel fill -o fill.ops').status).toBe(0);
  expect(readFileSync(scratch('fill.ops'))).toEqual(Buffer.from(parse(PROGRAM).kernel('fill').serialize()));
});

test('SPIR-V comes with its JSON', () => {
  expect(run('xetile compile p.mlir --target pvc --kernel fill -o fill.spv')).toEqual({
    status: 0,
    stdout: '',
    stderr: '',
  });
  const { spirv, target, buildFlags, ...launch } = parse(PROGRAM).kernel('fill').compile('pvc');
  expect(readFileSync(scratch('fill.spv'))).toEqual(Buffer.from(spirv));
  expect(JSON.parse(readFileSync(scratch('fill.json'), 'utf8'))).toEqual({
    target,
    buildFlags,
    kernels: [{ name: 'fill', ...launch }],
  });
});

test("the workgroup has the subgroups of the file's launch", () => {
  expect(run('xetile compile p.mlir --target bmg --kernel idle -o idle').status).toBe(0);
  expect(JSON.parse(readFileSync(scratch('idle.json'), 'utf8'))).toMatchObject({
    kernels: [{ groupSize: [4 * 16, 1, 1] }],
  });
});

test('one that exceeds the registers compiles, with a warning at its op', () => {
  const large = PROGRAM.replaceAll('32x32', '256x64').replace('[16, 32]', '[128, 64]');
  writeFileSync(
    scratch('p.mlir'),
    large.replace(/%sevens = .*\n(.*)\n/, '$1\n%sevens = xetile.load_tile %tile : !shared -> vector<256x64xf32>\n'),
  );
  const { status, stderr } = run('xetile compile p.mlir --target bmg -o p.spv');
  expect(status).toBe(0);
  // A subgroup's 128 × 64 × 4 bytes, in registers of 64.
  expect(stderr).toMatch(
    /^warning: Kernel 'fill' needs about 512 registers at xetile.store_tile, but bmg gives it 256.*\n --> p.mlir:8:/,
  );
});

describeWithXeTools('a file of several kernels', () => {
  test.each(['bmg', 'arl-h'] as const)('is one module for %s, in which each has a name of its own', (target) => {
    writeFileSync(scratch('p.mlir'), `${PROGRAM}\ngpu.module @other { gpu.func @idle() kernel { gpu.return } }`);
    expect(run(`xetile compile p.mlir --target ${target} -o p.spv`)).toEqual({ status: 0, stdout: '', stderr: '' });
    const { kernels, buildFlags } = JSON.parse(readFileSync(scratch('p.json'), 'utf8'));
    const lanes = target === 'bmg' ? 16 : 8;
    expect(kernels).toMatchObject([
      { name: 'fill', entryPoint: 'fill', groupSize: [2 * lanes, 1, 1] },
      { name: 'device::idle', entryPoint: 'device_idle', groupSize: [4 * lanes, 1, 1] },
      { name: 'other::idle', entryPoint: 'other_idle', groupSize: [lanes, 1, 1] },
    ]);
    const spirv = readFileSync(scratch('p.spv'));
    expect(machineCode({ spirv, target, buildFlags, entryPoint: 'other_idle' }).assembly).toContain('EOT');
  });
});

test.each([
  ['-o p.spv', 2, '--target bmg'],
  ['--target bmg', 2, '-o OUT.spv'],
  ['--target bmg -o /dev/stdout', 2, '-o must name a file'],
  ['--emit oplist -o p.ops', 2, '--kernel from: fill, idle'],
  ['--target bmg -o p.spv --kernel fil', 1, "The kernels are 'fill', 'idle'"],
])('%s is refused, and writes nothing', (options, status, hint) => {
  expect(run(`xetile compile p.mlir ${options}`)).toEqual({
    status,
    stdout: '',
    stderr: expect.stringContaining(hint),
  });
  expect(readdirSync(scratch())).toEqual(['p.mlir']);
});
