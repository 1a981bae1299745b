import { execFileSync, spawn } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { describeSafetensors, loadNpy, loadSafetensors, saveSafetensors, type Tensor, tensor } from '../../lib';
import { useScratchFolder } from '../support/cli';
import { expectRejection } from '../support/errors';
import { bytesAt, fixture, safetensors } from './formats';

const scratch = useScratchFolder();
const [NATIVE, FOREIGN] = [fixture('native.safetensors'), fixture('foreign.safetensors')];
const FLOATS = [1, -2.5, 0.15625, Infinity, -0, 384];
const ODD_NAMES = ['__proto__', 'then', '10', '9', '', 'a "b":\\\n', '\uff21', '\u{1f600}'];
const VALID = safetensors({ a: bytesAt(0, 2), b: bytesAt(2, 5) }, [1, 10, 3, 4, 5]);

const contents = async (loaded: Tensor | undefined) => [loaded!.dtype, loaded!.shape, [...(await loaded!.data())]];

function saved(bytes: Uint8Array | string): string {
  writeFileSync(scratch('x'), bytes);
  return scratch('x');
}

function piped(bytes: Uint8Array): string {
  execFileSync('mkfifo', [scratch('pipe')]);
  spawn('cp', [saved(bytes), scratch('pipe')]);
  return scratch('pipe');
}

describe("files from the format's own writer", () => {
  test.each([
    ...['f16', 'bf16', 'f32', 'f64'].map((dtype) => [dtype, [dtype, [2, 3], FLOATS]] as const),
    ['i8', ['i8', [3], [-128, 1, 127]]],
    ['u8', ['u8', [3], [0, 1, 255]]],
    ['i16', ['i16', [3], [-32768, 1, 32767]]],
    ['i32', ['i32', [3], [-(2 ** 31), 1, 2 ** 31 - 1]]],
    ['i64', ['i64', [3], [-(2n ** 63n), 1n, 2n ** 63n - 1n]]],
    ['empty', ['f32', [2, 0, 3], []]],
    ...ODD_NAMES.map((name, value) => [name, ['f32', [], [value]]] as const),
  ])('%j is loaded', async (name, expected) => {
    const loaded = await loadSafetensors(NATIVE, { names: [name] });
    expect(Object.keys(loaded)).toEqual([name]);
    expect(await contents(loaded[name])).toEqual(expected);
  });

  test.each(['cpu', 'sim:bmg'] as const)('are saved again byte for byte, from %s', async (device) => {
    const tensors = await loadSafetensors(pathToFileURL(NATIVE), { device });
    expect(tensors.f16!.device.name).toBe(device);
    const reversed = Object.fromEntries(Object.entries(tensors).reverse());
    await saveSafetensors(scratch('x'), reversed, { metadata: { ['__proto__']: 'é' } });
    expect(readFileSync(scratch('x'))).toEqual(readFileSync(NATIVE));
  });

  test('are described', async () => {
    const { tensors, metadata } = await describeSafetensors(NATIVE);
    expect(Object.entries(metadata)).toEqual([['__proto__', 'é']]);
    expect([Object.keys(tensors).length, tensors.bf16, tensors.toString]).toEqual([
      18,
      { dtype: 'BF16', shape: [2, 3] },
      undefined,
    ]);
    expect((await describeSafetensors(FOREIGN)).tensors.f8).toEqual({ dtype: 'F8_E4M3', shape: [2] });
  });

  test('a type that no tensor has is widened', async () => {
    const { bool, u16, u32, u64 } = await loadSafetensors(FOREIGN, { names: ['u16', 'bool', 'u64', 'u32', 'u16'] });
    expect(await Promise.all([bool, u16, u32, u64].map(contents))).toEqual([
      ['u8', [2], [1, 0]],
      ['i32', [2], [0, 65535]],
      ['i64', [2], [0n, 2n ** 32n - 1n]],
      ['i64', [2], [0n, 2n ** 63n - 1n]],
    ]);
  });

  test('a dtype converts', async () => {
    const { bf16, i16 } = await loadSafetensors(NATIVE, { names: ['bf16', 'i16'], dtype: 'f16' });
    expect(await contents(bf16)).toEqual(['f16', [2, 3], FLOATS]);
    expect(await contents(i16)).toEqual(['f16', [3], [-32768, 1, 32768]]);
  });

  test.each([
    [FOREIGN, { names: ['f8'] }, 'INVALID_FILE', ":f8 holds 'F8_E4M3'"],
    [FOREIGN, {}, 'INVALID_FILE', ":complex holds 'C64'"],
    [FOREIGN, { names: ['huge'] }, 'INVALID_ARGUMENT', ':huge is 9223372036854775808, and does not fit i64'],
    [NATIVE, { names: ['i16'], dtype: 'i8' }, 'INVALID_ARGUMENT', ':i16 is -32768, and does not fit i8'],
    [NATIVE, { names: ['bf16'], dtype: 'i32' }, 'INVALID_ARGUMENT', ':bf16 is Infinity'],
    [FOREIGN, { names: ['plex'] }, 'INVALID_ARGUMENT', "no tensor 'plex'. Did you mean 'complex'?"],
    [FOREIGN, { names: ['constructor'] }, 'INVALID_ARGUMENT', "no tensor 'constructor'. It has 'huge', 'u64'"],
    [NATIVE, { names: ['__metadata__'] }, 'INVALID_ARGUMENT', "no tensor '__metadata__'"],
  ] as const)('refusal %# names the tensor', (path, options, code, cause) =>
    expectRejection(loadSafetensors(path, options), code, cause),
  );

  test('loadNpy says what they are', () =>
    expectRejection(loadNpy(NATIVE), 'INVALID_FILE', 'it is a .safetensors file'));
});

describe('headers', () => {
  const entry = JSON.stringify(bytesAt(0, 1));

  test.each([
    ['spaced and reordered', ' {\r\n\t"a": {"data_offsets": [0, 1], "extra": [{}], "shape": [1], "dtype": "U8"}} \n'],
    ['with null metadata', `{"__metadata__":null,"a":${entry}}`],
    ['with an escaped name', `{"\\u0061":${entry}}`],
    ['with empty tensors at both ends', { z: bytesAt(1, 1), a: bytesAt(0, 1), y: bytesAt(0, 0) }],
  ])('one %s is read', async (_, header) => {
    expect(await contents((await loadSafetensors(saved(safetensors(header, [7])))).a)).toEqual(['u8', [1], [7]]);
  });

  test('elements need not be aligned', async () => {
    const header = { a: bytesAt(0, 1), b: { dtype: 'F32', shape: [], data_offsets: [1, 5] } };
    const { b } = await loadSafetensors(saved(safetensors(header, [9, 0, 0, 0xc0, 0x3f])));
    expect(await contents(b)).toEqual(['f32', [], [1.5]]);
  });

  test.each([
    ['', 'is empty'],
    ['version https://git-lfs.github.com/spec/v1\n', 'Git LFS pointer'],
    ['<!DOCTYPE html><html>', 'a web page'],
    ['{\n  "metadata": {"total_size": 1}}', "a model's index"],
    ['PK\x03\x04\0\0\b\b\0', 'PyTorch checkpoint'],
    ['GGUF\x03\0\0\0', 'GGUF'],
    [readFileSync(fixture('bf16.npy')), 'it is an .npy file'],
    ['1,2,3\n4,5,6\n', "it begins with '1,2,3"],
    [safetensors(Buffer.from('{"\xe9":1}', 'latin1')), 'not UTF-8'],
    [safetensors('{"a":'), 'not JSON'],
    [safetensors('[]'), 'not a JSON object'],
    [safetensors(`{"a":${entry},"\\u0061":${entry}}`, [1]), 'a name twice'],
    [safetensors({ __metadata__: [] }), '__metadata__ is not an object'],
    [safetensors({ __metadata__: { step: 1 } }), "'step' in __metadata__ is not a string"],
    [safetensors({ a: null }), "'a' has no dtype"],
    [safetensors({ a: { ...bytesAt(0, 1), dtype: 'constructor' } }, [1]), "holds 'constructor'"],
    [safetensors({ a: { ...bytesAt(0, 1), shape: [-1, -1] } }, [1]), 'not a list of sizes'],
    [safetensors({ a: { ...bytesAt(0, 1), shape: [0.5, 2] } }, [1]), 'not a list of sizes'],
    [safetensors({ a: { ...bytesAt(0, 0), shape: [0, 2 ** 40, 2 ** 40] } }), 'no file can hold'],
    [safetensors({ a: { ...bytesAt(0, 0), data_offsets: [1, 0] } }, [1]), 'not a beginning and an end'],
    [safetensors({ a: { ...bytesAt(0, 1), data_offsets: [-1, 0] } }, [1]), 'not a beginning and an end'],
    [safetensors({ a: bytesAt(0, 2 ** 53) }), 'not a list of sizes'],
    [safetensors({ a: { ...bytesAt(0, 1), dtype: 'F32' } }, [1]), 'takes 4 bytes, but it is given 1'],
    [safetensors({ a: bytesAt(0, 2), b: bytesAt(1, 3) }, [1, 2, 3]), "'b' overlaps 'a'"],
    [safetensors({ a: bytesAt(0, 1), b: bytesAt(2, 3) }, [1, 2, 3]), "no tensor has the 1 bytes before 'b'"],
    [safetensors({ a: bytesAt(0, 2 ** 50) }, [1]), 'its tensors should take 1125899906842624 bytes, but only 1'],
    [Buffer.concat([VALID, Buffer.from('\n')]), 'goes on after its last tensor'],
  ])('fault %# is named', (bytes, cause) => expectRejection(loadSafetensors(saved(bytes)), 'INVALID_FILE', cause));

  test('a file that is cut anywhere is truncated, even for a tensor that is all there', async () => {
    for (let length = 1; length < VALID.length; length++) {
      await expectRejection(
        loadSafetensors(saved(VALID.subarray(0, length)), { names: ['a'] }),
        'INVALID_FILE',
        'is truncated',
      );
    }
  });
});

describe('a pipe', () => {
  test('is read', async () => {
    const { b } = await loadSafetensors(piped(VALID), { names: ['b'] });
    expect(await contents(b)).toEqual(['u8', [3], [3, 4, 5]]);
  });

  test.each([
    [safetensors({ a: bytesAt(0, 2 ** 45) }, [1]), 'is truncated'],
    [VALID.subarray(0, -1), 'is truncated'],
    [Buffer.from(VALID.toString('latin1').replace('\n', '\r\n'), 'latin1'), 'goes on after'],
  ])('is checked to its end: %#', (bytes, cause) =>
    expectRejection(loadSafetensors(piped(bytes), { names: ['a'] }), 'INVALID_FILE', cause),
  );
});

test('no tensors make a file too', async () => {
  await saveSafetensors(scratch('x'), {});
  expect(readFileSync(scratch('x'))).toEqual(safetensors('{}      '));
  expect(Object.keys(await loadSafetensors(scratch('x')))).toEqual([]);
});

test.each<[() => Promise<unknown>, string]>([
  [() => saveSafetensors(scratch('x'), { __metadata__: tensor(1) }), "any but the format's own"],
  [() => saveSafetensors(scratch('x'), { '\ud800': tensor(1) }), 'well-formed'],
  [() => saveSafetensors(scratch('x'), { a: [1] as never }), "'a' to be a Tensor"],
  [() => saveSafetensors(scratch('x'), new Map([['a', tensor(1)]]) as never), 'an object of tensors'],
  [() => saveSafetensors(scratch('x'), tensor(1) as never), 'an object of tensors'],
  [() => saveSafetensors(scratch('x'), {}, { metadata: { step: 1 as never } }), "metadata's 'step'"],
  [() => saveSafetensors('a\0b', {}), 'the path'],
  [() => loadSafetensors(new URL('data:,x')), 'a file: URL'],
  [() => loadSafetensors(NATIVE, { names: 'f16' as never }), 'an array of strings'],
  [() => loadSafetensors(NATIVE, { name: 'f16' } as never), "no option 'name'"],
  [() => loadSafetensors(NATIVE, { dtype: 'BF16' as never }), 'the dtype'],
])('wrong argument %# is refused', async (call, cause) => {
  await expectRejection(call(), 'INVALID_ARGUMENT', cause);
  expect(readdirSync(scratch())).toEqual([]);
});
