import { matmulKernel, parse } from '../../lib';
import { expectError } from '../support/errors';

const kernels = (module: string, ...names: string[]): string =>
  `gpu.module @${module} {\n${names.map((name) => `gpu.func @${name}(%${module}: index) kernel { gpu.return }\n`).join('')}}\n`;
const TEXT = `// café\n${kernels('a', 'copy', 'fill')}${kernels('b', 'copy')}`;

test('kernels are found by name, with their module where that is needed', () => {
  const module = parse(TEXT);
  expect(module.kernelNames).toEqual(['a::copy', 'fill', 'b::copy']);
  expect(module.kernel('fill')).toBe(module.kernel('a::fill'));
  expect(module.kernel('b::copy').toString()).toContain('gpu.func @copy(%b: index)');
  expectError(() => module.kernel('copy'), 'INVALID_ARGUMENT', "Choose from 'a::copy', 'b::copy'");
  expectError(() => module.kernel('constructor'), 'INVALID_ARGUMENT', "The kernels are 'a::copy', 'fill', 'b::copy'");
  expectError(() => parse('').kernel('k'), 'INVALID_ARGUMENT', 'no gpu.func');
});

describe.each([
  ['a string with a mark', (text: string) => `\uFEFF${text}`],
  ['UTF-8', (text: string) => new TextEncoder().encode(text)],
  ['UTF-8 with a mark', (text: string) => Buffer.from(`\uFEFF${text}`)],
  ['UTF-16', (text: string) => Buffer.from(text, 'utf16le')],
  ['UTF-16 with a mark', (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['big-endian UTF-16', (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
  ['big-endian UTF-16 with no mark', (text: string) => Buffer.from(text, 'utf16le').swap16()],
  ['UTF-16 and then a newline of one byte', (text: string) => Buffer.from([...Buffer.from(text, 'utf16le'), 10])],
  ['Latin-1', (text: string) => Buffer.from(text, 'latin1')],
  ['CRLF', (text: string) => text.replaceAll('\n', '\r\n')],
  ['CR', (text: string) => text.replaceAll('\n', '\r')],
  ['mixed line ends', (text: string) => text.replace('\n', '\r\n')],
  ['tabs', (text: string) => text.replaceAll(' ', '\t')],
  ['no final newline', (text: string) => text.trimEnd()],
])('%s', (_, save) => {
  test('is the same program', () => {
    expect(parse(save(TEXT)).toString()).toBe(parse(TEXT).toString());
  });

  test('has the same place and excerpt in an error', () => {
    const error = expectError(() => parse(save('\n  oops // é\n'), { filename: 'k.mlir' }), 'INVALID_PROGRAM');
    expect(error.message).toContain(' --> k.mlir:2:3\n 2 |   oops // é\n   |   ^');
  });
});

test('a Latin-1 comment does not change the UTF-8 beside it', () => {
  const mixed = Buffer.concat([Buffer.from(`\uFEFF${kernels('a', '"größe €😀"')}`), Buffer.from('// größe', 'latin1')]);
  expect(parse(mixed).kernelNames).toEqual(['größe €😀']);
});

test('files with byte-order marks can be joined', () => {
  expect(parse(Buffer.from(`\uFEFF${kernels('a', 'x')}\uFEFF${kernels('b', 'y')}`)).kernelNames).toEqual(['x', 'y']);
});

test.each(['\n', '\r\n', '\r'])('a string must be closed before %j', (end) => {
  expectError(() => parse(`module @"a${end}" {}`), 'INVALID_PROGRAM', 'not closed on its line');
});

test('bytecode is refused by name', () => {
  expectError(() => parse(Buffer.from('ML\xefR\x0dMLIR19.1.7\0', 'latin1')), 'INVALID_PROGRAM', 'MLIR bytecode');
});

test('wrong arguments are refused', () => {
  expectError(() => parse(7 as never), 'INVALID_ARGUMENT', 'a string or a Uint8Array');
  expectError(() => parse('', { fileName: 'k' } as never), 'INVALID_ARGUMENT', "no option 'fileName'");
  expectError(() => parse('', { filename: 7 as never }), 'INVALID_ARGUMENT', 'the filename');
});

test('a kernel built in TypeScript reads back from its text', () => {
  const built = matmulKernel({ m: 100, n: 200, k: 300, dtype: 'bf16', target: 'bmg' });
  expect(parse(built.toString()).kernel(built.name).serialize()).toEqual(built.serialize());
});
