import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { parse } from '../../lib';
import { type Outcome, shell, useScratchFolder } from '../support/cli';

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
  const { spirv, ...facts } = parse(PROGRAM).kernel('fill').compile('pvc');
  expect(readFileSync(scratch('fill.spv'))).toEqual(Buffer.from(spirv));
  expect(JSON.parse(readFileSync(scratch('fill.json'), 'utf8'))).toEqual(facts);
});

test("the workgroup has the subgroups of the file's launch", () => {
  expect(run('xetile compile p.mlir --target bmg --kernel idle -o idle').status).toBe(0);
  expect(JSON.parse(readFileSync(scratch('idle.json'), 'utf8'))).toMatchObject({ groupSize: [4 * 16, 1, 1] });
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
