import { shell } from '../support/cli';

const COMMANDS = ['devices', 'matmul', 'verify', 'run', 'compile', 'explain', 'check', 'compare', 'selftest'];

test('xetile --help has an example, and lists the commands that are tested here', () => {
  const { status, stdout, stderr } = shell('xetile --help');
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).toContain('Examples:\n  xetile ');
  const listed = /^Commands:\n(.*?)\n\n/ms.exec(stdout)![1]!.match(/(?<=^ {2})\w+/gm);
  expect(listed).toEqual([...COMMANDS, 'help']);
});

test.each(COMMANDS)('xetile %s --help has examples, which use only its options', (command) => {
  const { status, stdout, stderr } = shell(`xetile ${command} --help`);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  const [usage, examples] = stdout.split('\nExamples:\n') as [string, string];
  expect(examples).toMatch(new RegExp(`^  xetile ${command}\\b`));
  const optionsIn = (text: string): string[] => text.match(/(?<= )--?[a-z][\w-]*/g) ?? [];
  expect(optionsIn(usage)).toEqual(expect.arrayContaining(optionsIn(examples)));
});

test.each([
  ['', 'Usage: xetile'],
  ['matmull', 'Did you mean matmul?'],
  ['self-test', 'Did you mean selftest?'],
  ['--verison', 'Did you mean --version?'],
  ['explain gemm.mlir --htlm gemm.html', 'Did you mean --html?'],
  ['matmul 1 1 1 --dtpe f16', 'Did you mean --dtype?'],
  ['matmul 1 1 1 --dtype f64', 'f32, f16, bf16, i8, u8'],
  ['matmul 1 1 1 --device tpu', "'sim:<target>', but got 'tpu'"],
  ['matmul 1 1', 'three whole numbers'],
  ['matmul 1 1 1.5', 'three whole numbers'],
  ['matmul 1 1 1 -o C.npy', '-o is for files'],
  ['matmul A.npy B.npy', '-o C.npy'],
  ['matmul A.npy B.npy -o /dev/stdout --json', 'cannot both go to standard output'],
])('xetile %s is wrong usage', (args, hint) => {
  expect(shell(`xetile ${args}`)).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(hint) });
});

test('a reader that has left is no failure', () => {
  expect(shell('exec > >(:); wait $!; xetile devices')).toEqual({ status: 0, stdout: '', stderr: '' });
});

test('a result that cannot be printed is a failure', () => {
  const stderr = 'error: Cannot write standard output: no space left on device.\n';
  expect(shell('xetile devices > /dev/full')).toMatchObject({ status: 1, stderr });
});
