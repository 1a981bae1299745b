import { writeFileSync } from 'node:fs';
import { shell, useScratchFolder } from '../support/cli';

const scratch = useScratchFolder();
const VALID = 'func.func @f() {\n  return\n}\n';
const INVALID = 'func.func @f(%a: f32, %b: f16) {\n  %sum = arith.addf %a, %b : f32\n  return\n}\n';

beforeEach(() => {
  writeFileSync(scratch('good.mlir'), VALID);
  writeFileSync(scratch('bad.mlir'), INVALID);
});

test('valid files and standard input print nothing', () => {
  expect(shell('xetile verify good.mlir - < good.mlir', { cwd: scratch() })).toEqual({
    status: 0,
    stdout: '',
    stderr: '',
  });
});

test('every file is checked, and a fault shows its place', () => {
  const stderr = [
    'error: Cannot read absent.mlir: no such file or directory.',
    'error: arith.addf: %b is f16, but here it is used as f32.',
    ' --> bad.mlir:2:30',
    ' 2 |   %sum = arith.addf %a, %b : f32',
    '   |                              ^\n',
  ].join('\n');
  expect(shell('xetile verify absent.mlir bad.mlir good.mlir', { cwd: scratch() })).toEqual({
    status: 1,
    stdout: '',
    stderr,
  });
});

test('sections are checked on their own, with the lines of the file', () => {
  writeFileSync(scratch('all.mlir'), [INVALID, VALID, VALID, INVALID].join('// -----\n').replaceAll('\n', '\r\n'));
  const { status, stdout } = shell('xetile verify --split-input-file --json all.mlir', { cwd: scratch() });
  const errors = [2, 15].map((line) => ({
    code: 'INVALID_PROGRAM',
    reason: expect.stringContaining('%b'),
    line,
    column: 30,
  }));
  expect({ status, ...JSON.parse(stdout) }).toEqual({ status: 1, files: [{ path: 'all.mlir', errors }] });
});
