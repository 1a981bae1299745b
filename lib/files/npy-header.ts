// All that comes before the elements of an .npy file: a signature, a version, a length and a Python dictionary.
import { show } from '../ir/error';
import { invalidFile } from './errors';
import type { Input } from './input';
import { describeOtherFormat, SIGNATURE_BYTES } from './other-formats';
import { parsePythonLiteral, type PythonValue } from './python-literal';
import { checkStoredShape, type StoredArray } from './stored-array';
import { STORED_TYPES, type StoredType } from './stored-types';

type NpyHeader = Omit<StoredArray, 'label'>;

/** The kind and size. NumPy has no bfloat16, and saves the one that ml_dtypes adds as two raw bytes. */
const CODES = {
  bool: 'b1',
  int8: 'i1',
  int16: 'i2',
  int32: 'i4',
  int64: 'i8',
  uint8: 'u1',
  uint16: 'u2',
  uint32: 'u4',
  uint64: 'u8',
  float16: 'f2',
  bfloat16: 'V2',
  float32: 'f4',
  float64: 'f8',
  float128: 'f16',
} as const satisfies Record<StoredType, string>;

const SIGNATURE = '\x93NUMPY';
const KEYS = ['descr', 'fortran_order', 'shape'];
const ALIGNMENT = 64;
/** An array of numbers needs less than a thousandth of this. */
const LONGEST_HEADER = 2 ** 20;

const OTHER_KINDS: Partial<Record<string, string>> = {
  O: 'Python objects',
  c: 'complex numbers',
  S: 'byte strings',
  U: 'strings',
  M: 'dates',
  m: 'time differences',
  V: 'raw bytes',
};

const latin1 = (bytes: Uint8Array): string => Buffer.from(bytes).toString('latin1');

async function checkSignature(input: Input): Promise<void> {
  const start = latin1(await input.readUpTo(SIGNATURE.length));
  if (start === SIGNATURE) return;
  if (start === '') throw invalidFile(input.path, 'is empty');
  if (SIGNATURE.startsWith(start)) throw invalidFile(input.path, 'is truncated: it ends within its signature');
  const other = describeOtherFormat(start + latin1(await input.readUpTo(SIGNATURE_BYTES)));
  const clue = other ? `it is ${other}` : `it begins with ${show(start)}. Save the array with numpy.save`;
  throw invalidFile(input.path, `is not an .npy file: ${clue}`);
}

function elementOf(path: string, descr: PythonValue | undefined): Pick<NpyHeader, 'dtype' | 'isBigEndian'> {
  const refuse = (contents: string): never => {
    throw invalidFile(path, `holds ${contents}. Only booleans, integers and floats can be read`);
  };
  if (Array.isArray(descr)) return refuse('records (a structured dtype)');
  const code = typeof descr === 'string' ? descr.replace(/^[<>|=]/, '') : '';
  const dtype = (Object.keys(CODES) as StoredType[]).find((name) => CODES[name] === code);
  if (dtype) return { dtype, isBigEndian: descr === `>${code}` };
  return refuse(`${OTHER_KINDS[code.charAt(0)] ?? 'an unknown dtype'} (${show(descr)})`);
}

function parseDictionary(path: string, text: string): NpyHeader {
  const refuse = (problem: string): never => {
    throw invalidFile(path, `has a damaged header: ${problem}`);
  };
  const fields = parsePythonLiteral(text, refuse);
  if (!(fields instanceof Map) || fields.size !== KEYS.length || !KEYS.every((key) => fields.has(key))) {
    return refuse(`expected a dictionary of ${KEYS.join(', ')}`);
  }
  const [descr, isFortranOrder, sizes] = KEYS.map((key) => fields.get(key));
  if (typeof isFortranOrder !== 'boolean') return refuse('fortran_order is neither True nor False');
  if (!Array.isArray(sizes) || !sizes.every((size) => typeof size === 'bigint' && size >= 0n)) {
    return refuse('the shape is not a tuple of sizes');
  }
  const shape = sizes.map(Number);
  checkStoredShape(path, shape);
  return { ...elementOf(path, descr), shape, isFortranOrder };
}

export async function readNpyHeader(input: Input): Promise<NpyHeader> {
  const { path } = input;
  await checkSignature(input);
  const version = (await input.read(2, 'the version')).join('.');
  if (!['1.0', '2.0', '3.0'].includes(version)) {
    throw invalidFile(path, `has .npy format version ${version}. Only 1.0, 2.0 and 3.0 can be read`);
  }
  const lengthField = Buffer.from(await input.read(version === '1.0' ? 2 : 4, "the header's length"));
  const length = lengthField.readUIntLE(0, lengthField.length);
  if (length > LONGEST_HEADER) {
    throw invalidFile(path, `claims a header of ${length} bytes, and the limit is ${LONGEST_HEADER}`);
  }
  // Version 3 is UTF-8, but only for the field names of records, which are refused.
  return parseDictionary(path, latin1(await input.read(length, 'the header')));
}

/** Version 1.0, for little-endian elements in C order. */
export function formatNpyHeader(dtype: StoredType, shape: readonly number[]): Uint8Array {
  const descr = (STORED_TYPES[dtype].size === 1 ? '|' : '<') + CODES[dtype];
  const tuple = `(${shape.join(', ')}${shape.length === 1 ? ',' : ''})`;
  const dictionary = `{'descr': '${descr}', 'fortran_order': False, 'shape': ${tuple}, }`;
  const preamble = `${SIGNATURE}\x01\x00??`;
  const length = Math.ceil((preamble.length + dictionary.length + 1) / ALIGNMENT) * ALIGNMENT;
  const header = Buffer.from(`${(preamble + dictionary).padEnd(length - 1)}\n`, 'latin1');
  header.writeUInt16LE(length - preamble.length, preamble.indexOf('??'));
  return header;
}
