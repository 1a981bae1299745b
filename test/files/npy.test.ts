import { execFileSync, spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { loadNpy, saveNpy, tensor } from '../../lib';
import { readNpy } from '../../lib/files/npy';
import { useScratchFolder } from '../support/cli';
import { describeWithNumpy, numpy } from '../support/numpy';
import { dictionary, npy } from './formats';

const scratch = useScratchFolder();

const VALID = npy(dictionary('(2, 2)'), [1, 2, 3, 4]);

function readBytes(bytes: Uint8Array | string): ReturnType<typeof readNpy> {
  writeFileSync(scratch('x.npy'), bytes);
  return readNpy(scratch('x.npy'));
}

function readThroughPipe(bytes: Uint8Array): ReturnType<typeof readNpy> {
  writeFileSync(scratch('source'), bytes);
  execFileSync('mkfifo', [scratch('x.npy')]);
  spawn('cp', [scratch('source'), scratch('x.npy')]);
  return readNpy(scratch('x.npy'));
}

const refusal = (cause: string): object => ({
  code: 'INVALID_FILE',
  reason: expect.stringMatching(new RegExp(`x\\.npy .*${cause}`)),
});

describe('headers', () => {
  test.each([
    ["Python 2's", "{u'descr': u'|u1', u'fortran_order': False, u'shape': (1L, 2L)}"],
    ['reordered and unspaced', '{"shape":(1,2,),"fortran_order":False,"descr":"u1"}'],
  ])('%s are read', async (_, header) => {
    expect(await readBytes(npy(header, [7, 8]))).toMatchObject({ dtype: 'uint8', shape: [1, 2], values: { 1: 8 } });
  });

  test.each([
    ['', 'is empty'],
    [VALID.toString('latin1'), 'damaged by being saved as text'],
    ['version https://git-lfs.github.com/spec/v1\n', 'Git LFS pointer'],
    ['1,2\n3,4\n', "not an .npy file: it begins with '1,2"],
    [Buffer.from('\x93NUMPY\x04\x00', 'latin1'), 'version 4.0'],
    [Buffer.from('\x93NUMPY\x02\x00\xff\xff\xff\xff', 'latin1'), 'claims a header of 4294967295 bytes'],
    [npy("{'descr': '|u1'}"), 'expected a dictionary of'],
    [npy(dictionary('(1 + 1,)')), "expected ',' or '\\)'"],
    [npy(dictionary('(1,)', 'str(1)')), 'expected a value'],
    [npy(`${dictionary('(0,)')}x`), 'expected nothing more'],
    [npy('('.repeat(60_000)), 'nested more than'],
    [npy(dictionary('(-1,)')), 'not a tuple of sizes'],
    [npy(dictionary('(1,)', "'|u1'", '0')), 'neither True nor False'],
    [npy(dictionary('(1,)', "'<i3'")), "unknown dtype \\('<i3'\\)"],
    [npy(dictionary('(4294967296, 4294967296)')), 'no file can hold'],
    [Buffer.concat([VALID, VALID]), 'several arrays'],
  ])('fault %# is named', async (bytes, cause) => {
    await expect(readBytes(bytes)).rejects.toMatchObject(refusal(cause));
  });
});

describe('lengths', () => {
  test('a file that is cut anywhere is truncated', async () => {
    for (let length = 1; length < VALID.length; length++) {
      await expect(readBytes(VALID.subarray(0, length))).rejects.toMatchObject(refusal('is truncated'));
    }
  });

  test.each([readBytes, readThroughPipe])('a promise of 100 terabytes is not allocated: %p', async (read) => {
    await expect(read(npy(dictionary('(100000000000000,)'), [1, 2, 3]))).rejects.toMatchObject(refusal('only 3 are'));
  });

  test.each<[string, (text: string) => Buffer]>([
    ['with CRLF', (text) => Buffer.from(text.replaceAll('\n', '\r\n'), 'latin1')],
    ['with a final newline', (text) => Buffer.from(`${text}\n`, 'latin1')],
    ['as UTF-8', (text) => Buffer.from(text, 'utf8')],
    ['as UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ])('a file that was saved again as text, %s, is not misread', async (_, save) => {
    await expect(readBytes(save(VALID.toString('latin1')))).rejects.toMatchObject(refusal(''));
  });

  test('a path may have spaces and accents', async () => {
    writeFileSync(scratch('größe 疯 (2).NPY'), VALID);
    expect([...(await (await loadNpy(scratch('größe 疯 (2).NPY'))).data())]).toEqual([1, 2, 3, 4]);
  });

  test('a long pipe is read whole', async () => {
    const elements = Buffer.alloc(40_000_000, 'a period of 23 elements');
    const { values } = await readThroughPipe(npy(dictionary(`(${elements.length},)`), elements));
    expect(elements.equals(new Uint8Array(values.buffer))).toBe(true);
  });
});

test.each([
  ['absent.npy', 'no such file or directory'],
  ['.', 'it is a directory'],
])('%s cannot be read', async (name, cause) => {
  const path = scratch(name);
  await expect(readNpy(path)).rejects.toMatchObject({ code: 'IO_ERROR', reason: `Cannot read ${path}: ${cause}.` });
});

describeWithNumpy('files from NumPy', () => {
  const dtypes = Object.entries({
    ...{ bool: 'u8', int8: 'i8', int16: 'i16', int32: 'i32', int64: 'i64' },
    ...{ uint8: 'u8', uint16: 'i32', uint32: 'i64', uint64: 'i64', float16: 'f16', float32: 'f32', float64: 'f64' },
    ...(process.arch === 'x64' && { float128: 'f64' }),
  });

  test.each(dtypes)('%s is read in every version, order and byte order, and loaded as %s', async (dtype, held) => {
    const listing = numpy(
      scratch(),
      `
import itertools, json
kind = np.dtype('${dtype}').kind
if kind == 'f': values = [0.1, -2.5, 6e-8, 65504, -np.inf, np.nan]
elif kind == 'b': values = [1, 0, 0, 1, 1, 0]
else: values = [np.iinfo('${dtype}').min, min(np.iinfo('${dtype}').max, 2**63 - 1), 0, 1, 2, 100]
files = {}
for version, order, endian in itertools.product([1, 2, 3], 'CF', '<>'):
    array = np.array(values, '${dtype}').reshape(2, 3).astype(np.dtype('${dtype}').newbyteorder(endian), order=order)
    name = f'{order}{len(files)}.npy'
    with open(name, 'wb') as file: np.lib.format.write_array(file, array, (version, 0))
    files[name] = [[json.dumps(float(x) if kind == 'f' else int(x)) for x in array.ravel(o)] for o in (order, 'C')]
print(json.dumps(files))`,
    );
    const files = Object.entries<[string[], string[]]>(JSON.parse(listing));
    expect(files).toHaveLength(12);
    for (const [name, [texts, rowMajor]] of files) {
      const { values, ...header } = await readNpy(scratch(name));
      expect(header).toEqual({ label: scratch(name), dtype, shape: [2, 3], isFortranOrder: name.startsWith('F') });
      expect([...values]).toEqual(texts.map((text) => (dtype.endsWith('int64') ? BigInt(text) : Number(text))));
      const loaded = await loadNpy(scratch(name));
      expect([loaded.dtype, loaded.shape, loaded.strides]).toEqual([held, [2, 3], [3, 1]]);
      expect([...(await loaded.data())]).toEqual(
        rowMajor.map((text) => (held === 'i64' ? BigInt(text) : Number(text))),
      );
    }
  });

  test.each([
    ['np.save(file, np.array([{}]))', 'Python objects'],
    ["np.save(file, np.zeros(2, [('x', 'f4', (2,)), ('λ\\'', 'i4')]))", 'records'],
    ['np.save(file, np.array([1j]))', 'complex numbers'],
    ["np.save(file, np.array(['a']))", 'holds strings'],
    ["np.save(file, np.array([b'a']))", 'byte strings'],
    ["np.save(file, np.array(['2020-01-01'], 'datetime64[D]'))", 'dates'],
    ['np.savez(file, a=np.eye(2))', 'zip archive, such as an .npz'],
    ['np.eye(2).dump(file)', 'pickle'],
  ])('%s is refused by name', async (save, cause) => {
    numpy(scratch(), `with open('x.npy', 'wb') as file: ${save}`);
    await expect(readNpy(scratch('x.npy'))).rejects.toMatchObject(refusal(cause));
  });

  test.each([[[]], [[3]], [[2, 0]], [[2, 3, 4]]])('shape %j is written as NumPy writes it', async (shape: number[]) => {
    numpy(scratch(), `np.save('theirs.npy', np.full([${shape.join()}], 7, 'int32'))`);
    const values = new Int32Array(shape.reduce((count, size) => count * size, 1)).fill(7);
    await saveNpy(scratch('ours.npy'), tensor(values, { shape }));
    expect(readFileSync(scratch('ours.npy'))).toEqual(readFileSync(scratch('theirs.npy')));
    expect((await loadNpy(scratch('theirs.npy'))).shape).toEqual(shape);
  });

  test('each dtype is written as NumPy writes it, and bf16 as float32', async () => {
    const codes = { f16: 'f2', bf16: 'f4', f32: 'f4', f64: 'f8', i8: 'i1', u8: 'u1', i16: 'i2', i32: 'i4', i64: 'i8' };
    numpy(scratch(), `for name, code in ${JSON.stringify(codes)}.items(): np.save(name, np.array([1, 127], code))`);
    for (const dtype of Object.keys(codes) as (keyof typeof codes)[]) {
      await saveNpy(scratch('ours.npy'), tensor([1, 127], { dtype }));
      expect(readFileSync(scratch('ours.npy'))).toEqual(readFileSync(scratch(`${dtype}.npy`)));
    }
  });
});
