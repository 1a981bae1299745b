import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { main } from '../host/programs';
import { type Outcome, shell, useScratchFolder } from '../support/cli';
import { ROOT } from '../support/tree';
import { describeWithXeTools } from '../support/xe-tools';

const scratch = useScratchFolder();

function checkPrograms(files: Record<string, string>, options = '', preload = ''): Outcome {
  for (const [name, text] of Object.entries(files)) writeFileSync(scratch(`${name}.mlir`), text);
  writeFileSync(scratch('preload.js'), preload);
  const env = { ...process.env, SCRIPT: join(ROOT, 'scripts/check-programs.mjs') };
  return shell(`"$NODE" --require ./preload.js "$SCRIPT" . ${options}`, { cwd: scratch(), env });
}

const verdicts = ({ stdout }: Outcome): object =>
  Object.fromEntries([...stdout.matchAll(/^(\w+) .* s {2}(\w+)\.mlir/gm)].map(([, verdict, name]) => [name, verdict]));

test('each directive can fail', () => {
  const printing = (...checks: string[]): string =>
    main(`vector.print str "a  1.5 [x]\\nb b b\\nc"\n${checks.map((check) => `// CHECK${check}`).join('\n')}`);
  const outcome = checkPrograms(
    {
      all: printing(': a {{[0-9.]{3}}}', '-SAME: [x]', '-NEXT: b', '-COUNT-2: b', ': c'),
      order: printing(': b', ': a'),
      next: printing(': a', '-NEXT: c'),
      same: printing(': a', '-SAME: b'),
      count: printing('-COUNT-4: b'),
      none: printing(),
      expected: printing(': a'),
    },
    '--stages --expect-false "exp*d"',
  );
  const failed = ['order', 'next', 'same', 'count', 'none', 'expected'].map((name) => [name, 'FAILED']);
  expect(verdicts(outcome)).toEqual({ all: 'ok', ...Object.fromEntries(failed) });
  expect(outcome.status).toBe(1);
});

const STORES_ONE = main(
  `%m = memref.alloc() : memref<f32>
  gpu.launch_func @kernels::@store blocks in (%c1, %c1, %c1) threads in (%c1, %c1, %c1) args(%m : memref<f32>)
  %x = memref.load %m[] : memref<f32>
  // CHECK: 1.5
  vector.print %x : f32`,
  `gpu.module @kernels {
    gpu.func @store(%m: memref<f32>) kernel {
      %x = arith.constant 1.5 : f32
      memref.store %x, %m[] : memref<f32>
      gpu.return
    }
  }`,
);

test.each(['', '--stages'])('a right program passes with options %j', (options) => {
  expect(checkPrograms({ store: STORES_ONE }, options)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('1 right'),
  });
});

/** Takes the ops out of each kernel that is lowered for a GPU. */
const FORGET_OPS = `require(${JSON.stringify(join(ROOT, 'dist/passes/pipeline.js'))}).PASSES.push({
    name: 'forget', stage: 'blocked', run: (func) => ({ ...func, body: { ...func.body, ops: [] } }) });`;

test('--stages names a pass that changes the results', () => {
  const stdout = expect.stringMatching(/@store after pass \d+ \(forget\): element 0 of allocation 0 has other bits/);
  expect(checkPrograms({ store: STORES_ONE }, '--stages', FORGET_OPS)).toMatchObject({ status: 1, stdout });
});

describeWithXeTools('--gpu', () => {
  test('passes a right program, and does not repeat what its ledger has', () => {
    const check = () => checkPrograms({ store: STORES_ONE }, '--gpu validate simulate --ledger passed.txt');
    const stdout = expect.stringMatching(/generic valid; prints as on the CPU/);
    expect(check()).toMatchObject({ status: 0, stdout });
    writeFileSync(scratch('passed.txt'), readFileSync(scratch('passed.txt'), 'utf8').replaceAll('valid', 'noted'));
    expect(check().stdout).toMatch(/generic noted/);
  });

  test.each([
    ['', /dg2 +WRONG: line 1 is ".*", and on the CPU "1.5"/],
    ['--sample store', /dg2 +WRONG: element 0 of allocation 0 has other bits/],
  ])('finds a wrong result with options %j', (options, message) => {
    const outcome = checkPrograms({ store: STORES_ONE }, `--gpu simulate ${options}`, FORGET_OPS);
    expect(outcome).toMatchObject({ status: 1, stdout: expect.stringMatching(message) });
  });
});
