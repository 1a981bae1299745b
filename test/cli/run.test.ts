import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { main, PRINT_I32, printI32 } from '../host/programs';
import { type Outcome, shell, useScratchFolder } from '../support/cli';

const scratch = useScratchFolder();

function run(text: string, line = 'xetile run program.mlir'): Outcome {
  writeFileSync(scratch('program.mlir'), text);
  return shell(line, { cwd: scratch() });
}

test('it runs the function that --entry names', () => {
  const text = main('', 'func.func @other() {\nvector.print str "hello"\nreturn\n}');
  expect(run(text, 'xetile run program.mlir --entry other --device cpu')).toEqual({
    status: 0,
    stdout: 'hello',
    stderr: '',
  });
});

test('a failed comparison gives status 1, and the program goes on', () => {
  const body = `%zero = memref.alloc() : memref<i32>
    %one = memref.get_global @one : memref<i32>
    func.call @printAllcloseI32(%zero, %one) : (memref<i32>, memref<i32>) -> ()
    func.call @printAllcloseI32(%one, %one) : (memref<i32>, memref<i32>) -> ()`;
  const declarations =
    'memref.global @one : memref<i32> = dense<1>\nfunc.func private @printAllcloseI32(memref<i32>, memref<i32>)';
  expect(run(main(body, declarations))).toEqual({
    status: 1,
    stdout: '[ALLCLOSE: FALSE]\n[ALLCLOSE: TRUE]\n',
    stderr: '',
  });
});

describe('long output', () => {
  const text = main(
    `%m = memref.alloc() : memref<100000xi32>
    ${printI32('%m', 'memref<100000xi32>')}
    %x = memref.alloc(%c5) : memref<?x4294967296xi32>`,
    PRINT_I32,
  );

  test('reaches a slow reader whole, though an error follows it', () => {
    const { status, stdout, stderr } = run(text, 'xetile run program.mlir | (sleep 0.5; cat)');
    expect(stdout.split('\n')[1]).toBe(`[${Array(100000).fill(0).join(',  ')}]`);
    expect({ status, stderr }).toEqual({
      status: 1,
      stderr: expect.stringMatching(/^error: memref.alloc: .*\n --> program.mlir:17:/),
    });
  });

  test('ends quietly if the reader leaves', () => {
    expect(run(text, 'xetile run program.mlir | head -c 8')).toEqual({ status: 0, stdout: 'Unranked', stderr: '' });
  });
});

const FOREVER = `%zero = arith.constant 0 : index
  %one = arith.constant 1 : index
  %far = arith.constant 9223372036854775807 : index
  scf.for %i = %zero to %far step %one {
    memref.store %i, %m[] : memref<index>
  }`;

test.each([
  ['a host function', FOREVER],
  [
    'a kernel',
    'gpu.launch_func @kernels::@spin blocks in (%c1, %c1, %c1) threads in (%c1, %c1, %c1) args(%m : memref<index>)',
  ],
])('Ctrl-C ends %s that never would', async (_, spin) => {
  const kernels = `gpu.module @kernels {\ngpu.func @spin(%m: memref<index>) kernel {\n${FOREVER}\ngpu.return\n}\n}`;
  writeFileSync(
    scratch('spin.mlir'),
    main(`%m = memref.alloc() : memref<index>\nvector.print %c1 : index\n${spin}`, kernels),
  );
  const child = spawn(
    process.execPath,
    [join(__dirname, '../../dist/cli/main.js'), 'run', scratch('spin.mlir'), '--device', 'cpu'],
    { timeout: 60_000, killSignal: 'SIGKILL' },
  );
  child.stdout.once('data', () => setTimeout(() => child.kill('SIGINT'), 300));
  expect(await once(child, 'exit')).toEqual([null, 'SIGINT']);
});
