import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { saveNpy, zeros } from '../../lib';
import { shell, UNBUNDLED_MAIN, useScratchFolder } from '../support/cli';
import { describeWithDrivers, standInEnvironment } from '../support/drivers';

const FIXTURES = join(__dirname, 'fixtures');
const scratch = useScratchFolder();
const xetile = (line: string, env?: NodeJS.ProcessEnv) => shell(`xetile ${line}`, { cwd: FIXTURES, env });

/** The fixture with its barrier, and with another change if one is given. */
function mended(from = '', to = ''): string {
  const text = readFileSync(join(FIXTURES, 'missing-barrier.mlir'), 'utf8');
  writeFileSync(scratch('mended.mlir'), text.replace('// The barrier belongs here.', 'gpu.barrier').replace(from, to));
  return scratch('mended.mlir');
}

describe('xetile check', () => {
  test("reports a missing barrier once for all of @main's launches", () => {
    const { status, stdout, stderr } = xetile('check missing-barrier.mlir');
    expect({ status, stderr }).toEqual({ status: 1, stderr: '' });
    expect(stdout.match(/^error: .*/gm)).toEqual([
      expect.stringContaining('element [8, 0] of the shared local memory from line 13'),
    ]);
    expect(stdout).toContain(
      'xetile.load_tile reads it in subgroup 0 of workgroup [0, 0, 0]:\n --> missing-barrier.mlir:21:17',
    );
    expect(stdout).toContain(
      'xetile.store_tile writes it in subgroup 1 of workgroup [0, 0, 0]:\n --> missing-barrier.mlir:19:7',
    );
    expect(stdout).toMatch(/Checked 2 launches: 1 error and 0 warnings.\n$/);
  });

  test('finds nothing once it is there, and drops what the program prints', () => {
    expect(xetile(`check - < ${mended()}`)).toEqual({
      status: 0,
      stdout: 'Checked 2 launches: nothing found.\n',
      stderr: '',
    });
  });

  test('launches a kernel on its own if there is no @main, and says how', () => {
    const { status, stdout, stderr } = xetile('check overlapping-stores.mlir --json');
    expect(stderr).toContain('--grid 2x1x1 --subgroups 1x1x1 --arg in=64x16 --arg out=64x16');
    const finding = { kind: 'race', element: { of: 'out', index: [6, 0] }, count: 32 };
    expect(JSON.parse(stdout)).toMatchObject({ passed: false, launches: [{ kernel: 'spread', findings: [finding] }] });
    expect(status).toBe(1);
  });

  test('takes the launch from its options', async () => {
    await saveNpy(scratch('zeros.npy'), zeros([8, 16]));
    const { status, stdout } = xetile(
      `check overlapping-stores.mlir --grid 3 --arg in=${scratch('zeros.npy')} --arg out=13x16`,
    );
    expect(stdout).toMatch(/warning: Two workgroups race[^]*It happened 48 times[^]*0 errors and 1 warning/);
    expect(status).toBe(0);
  });

  test('finds a read of shared local memory that was never written', () => {
    const stdout = expect.stringMatching(/Nothing has written element \[8, 0\][^]*unwritten-slm.mlir:13:13/);
    expect(xetile('check unwritten-slm.mlir')).toMatchObject({ status: 1, stdout });
  });

  test('stops at a barrier that would hang', () => {
    const path = mended('gpu.barrier', '%low = arith.cmpi ult, %row, %c8 : index scf.if %low { gpu.barrier }');
    const stdout = expect.stringMatching(/subgroup 0 waited here[^]*Checked 1 launch: 2 errors/);
    expect(xetile(`check ${path}`)).toEqual({ status: 1, stdout, stderr: expect.stringContaining('no later launch') });
  });

  test("reports a host function's fault at its line", () => {
    const path = mended('vector.print %c4 : index', '%v = memref.load %in[%c1, %far] : memref<32x16xf32>');
    writeFileSync(path, readFileSync(path, 'utf8').replace('%in = ', '%far = arith.constant 99 : index %in = '));
    expect(xetile(`check ${path}`)).toMatchObject({ status: 1, stderr: expect.stringMatching(/99[^]* 33 \| +%v = /) });
  });
});

describe('xetile compare', () => {
  test("takes each of @main's launches", () => {
    const { status, stdout, stderr } = xetile(`compare ${mended()} --device sim:dg2`);
    expect(stdout).toMatch(/^21 +xetile.load_tile +vector<8x16xf32> +512 +0 +0 +-$/m);
    expect(stdout).toMatch(/sim:dg2 agrees with the CPU in 2 launches.\n$/);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  });

  test('names the op that a faulty pass spoils', () => {
    writeFileSync(
      scratch('spoil.js'),
      `const spoil = (op) => (op.name === 'math.exp' ? { ...op, name: 'math.log' } : { ...op, regions: op.regions.map(walk) });
      const walk = (block) => ({ ...block, ops: block.ops.map(spoil) });
      require(${JSON.stringify(join(__dirname, '../../dist/passes/pipeline.js'))}).PASSES.push({
        stage: 'blocked',
        run: (func) => ({ ...func, body: walk(func.body) }),
      });`,
    );
    const env = { ...process.env, MAIN: UNBUNDLED_MAIN, NODE_OPTIONS: `--require "${scratch('spoil.js')}"` };
    const { status, stdout } = xetile('compare gemm.mlir --device sim:bmg --grid 1 --json', env);
    const [{ departure, outputs }] = JSON.parse(stdout).launches;
    expect(departure).toMatchObject({ op: 'math.exp', position: { file: 'gemm.mlir', line: 22 } });
    expect(outputs).toMatchObject([{ parameter: 'c', maxAbsoluteError: 'Infinity' }]);
    expect(status).toBe(1);
  });
});

describeWithDrivers('xetile compare, under the stand-in driver', () => {
  test.each([
    [undefined, undefined],
    ['dpas', 'xetile.tile_mma'],
    ['block-store', 'xetile.store_tile'],
  ] as const)('if it miscomputes %s, names %s', (miscomputes, op) => {
    // The self-test would find the fault first, and step down to a tier without it.
    const env = { ...standInEnvironment('bmg', { miscomputes }), XETILE_SELF_TEST: '0' };
    const { status, stdout } = xetile('compare gemm.mlir --device gpu --grid 1', env);
    expect([status, /^error: (\S+) is the first op/m.exec(stdout)?.[1]]).toEqual([op ? 1 : 0, op]);
  });
});

describe('xetile explain', () => {
  test('says why a load is slow, and what to change', () => {
    const { status, stdout, stderr } = xetile('explain gemm.mlir --target bmg');
    expect(stdout).toMatch(
      /^17 +xetile.load_tile .*\n +slow: For 'a', pitch is 200 bytes.* multiple of 16.\n +to mend: Pad/m,
    );
    expect(stdout).toMatch(/^19 +xetile.tile_mma +vector<128x64xf32> +DPAS$/m);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  });

  test("takes shapes from --arg and subgroups from @main's launches", () => {
    const factsOf = (line: string) => JSON.parse(xetile(`explain ${line} --json`).stdout).kernels;
    expect(factsOf('overlapping-stores.mlir --arg in=9x16')).toMatchObject([{ kernel: 'spread', assumed: ['out'] }]);
    expect(factsOf('missing-barrier.mlir --target dg2')).toMatchObject([
      { subgroups: 4, slm: { needed: 2048, limit: 65536 } },
    ]);
  });

  test('writes the page, with the source even if that came through a pipe', () => {
    const { stdout } = xetile(`explain - --html ${scratch('page.html')} < gemm.mlir`);
    expect(stdout).toContain('@gemm on bmg');
    expect(readFileSync(scratch('page.html'), 'utf8')).toContain('scf.yield');
    expect(xetile('explain - --html - < gemm.mlir').stdout).toBe(readFileSync(scratch('page.html'), 'utf8'));
  });

  test('does not write the page over the program', () => {
    const path = mended();
    expect(xetile(`explain ${path} --html ${path}`)).toMatchObject({ status: 2, stdout: '' });
    expect(readFileSync(path, 'utf8')).toContain('gpu.func @rotate');
  });
});

test.each([
  ['explain gemm.mlir --html absent/page.html', 1, 'Cannot write absent/page.html'],
  ['explain gemm.mlir --subgroups 3', 1, 'as the wg_maps'],
  ['check absent.mlir', 1, 'Cannot read absent.mlir'],
  ['check /dev/null', 1, 'no gpu.func'],
  ['check gemm.mlir --entry test', 1, 'no host function @test'],
  ['check gemm.mlir --arg d=4', 1, 'The parameters are a, b, c'],
  ['check gemm.mlir --arg a=4x4', 1, 'has shape [128, 100], but'],
  ['check gemm.mlir --arg a=big', 1, 'a shape, such as'],
  ['check gemm.mlir --arg a', 2, 'such as a=64x128'],
  ['check gemm.mlir --grid 0', 2, 'one to three counts'],
  ['compare gemm.mlir', 2, '--device sim:bmg'],
  ['compare gemm.mlir --device sim:bmg --rtol -1', 2, '0 or more'],
])('xetile %s has status %d', (line, status, hint) => {
  expect(xetile(line)).toEqual({ status, stdout: '', stderr: expect.stringContaining(hint) });
});

test.each(['explain', 'check', 'compare'])('xetile %s --help has an example', (command) => {
  expect(xetile(`${command} --help`).stdout).toContain(`Examples:\n  xetile ${command}`);
});
