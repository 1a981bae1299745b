import { mkdirSync, writeFileSync } from 'node:fs';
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

test('a path with spaces and accents, standard input and a pipe are read alike, in any locale', () => {
  const name = 'mes données (2)/größe 疯.MLIR';
  mkdirSync(scratch('mes données (2)'));
  writeFileSync(scratch(name), Buffer.from(`\uFEFF${INVALID.replaceAll('\n', '\r\n')}`, 'utf16le'));
  const line = `LC_ALL=C xetile verify --json bad.mlir '${name}' - <(cat '${name}') < '${name}'`;
  const [clean, ...saved] = JSON.parse(shell(line, { cwd: scratch() }).stdout).files;
  expect(clean.errors).toMatchObject([{ line: 2, column: 30 }]);
  expect(saved).toEqual([name, '-', expect.any(String)].map((path) => ({ path, errors: clean.errors })));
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
  writeFileSync(
    scratch('all.mlir'),
    [INVALID, VALID, VALID, INVALID].join('\uFEFF// -----\n').replaceAll('\n', '\r\n'),
  );
  const { status, stdout } = shell('xetile verify --split-input-file --json all.mlir', { cwd: scratch() });
  const errors = [2, 15].map((line) => ({
    code: 'INVALID_PROGRAM',
    reason: expect.stringContaining('%b'),
    line,
    column: 30,
  }));
  expect({ status, ...JSON.parse(stdout) }).toEqual({ status: 1, files: [{ path: 'all.mlir', errors }] });
});
