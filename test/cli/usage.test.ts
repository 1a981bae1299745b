import { shell } from '../support/cli';

test.each(['', 'devices', 'matmul', 'verify', 'compile'])('xetile %s --help has an example', (command) => {
  const stdout = expect.stringContaining(`Examples:\n  xetile ${command}`);
  expect(shell(`xetile ${command} --help`)).toEqual({ status: 0, stdout, stderr: '' });
});

test.each([
  ['', 'Usage: xetile'],
  ['matmull', 'Did you mean matmul?'],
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
