// All that comes before the elements of an .npy file: a signature, a version, a length and a Python dictionary.
import { show } from '../ir/error';
import { formatList } from '../ir/format';
import { elementCount } from '../ir/types';
import { invalidFile } from './errors';
import type { Input } from './input';
import { NPY_DTYPES, NPY_ELEMENTS, type NpyDType } from './npy-elements';
import { parsePythonLiteral, type PythonValue } from './python-literal';

export interface NpyHeader {
  readonly dtype: NpyDType;
  readonly isBigEndian: boolean;
  readonly shape: readonly number[];
  /** Whether the first axis varies fastest, not the last. */
  readonly isFortranOrder: boolean;
}

const SIGNATURE = '\x93NUMPY';
const KEYS = ['descr', 'fortran_order', 'shape'];
const ALIGNMENT = 64;
/** An array of numbers needs less than a thousandth of this. */
const LONGEST_HEADER = 2 ** 20;

/** What people pass by mistake, by its first bytes. */
const OTHER_FORMATS: readonly (readonly [start: string, description: string])[] = [
  ['PK', 'a zip archive, such as an .npz. Unzip it, and pass the .npy files inside'],
  ['\x1f\x8b', 'compressed with gzip. Decompress it first'],
  ['\x89HDF', 'an HDF5 file. Save the array with numpy.save'],
  ['\x80', 'probably a Python pickle. Save the array with numpy.save'],
];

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

function checkSignature(path: string, start: string): void {
  if (start === SIGNATURE) return;
  if (start === '') throw invalidFile(path, 'is empty');
  if (SIGNATURE.startsWith(start)) throw invalidFile(path, 'is truncated: it ends within its signature');
  const [, other] = OTHER_FORMATS.find(([signature]) => start.startsWith(signature)) ?? [];
  const clue = other ? `it is ${other}` : `it begins with ${show(start)}. Save the array with numpy.save`;
  throw invalidFile(path, `is not an .npy file: ${clue}`);
}

function elementOf(path: string, descr: PythonValue | undefined): Pick<NpyHeader, 'dtype' | 'isBigEndian'> {
  const refuse = (contents: string): never => {
    throw invalidFile(path, `holds ${contents}. Only booleans, integers and floats can be read`);
  };
  if (Array.isArray(descr)) return refuse('records (a structured dtype)');
  const code = typeof descr === 'string' ? descr.replace(/^[<>|=]/, '') : '';
  const dtype = NPY_DTYPES.find((name) => NPY_ELEMENTS[name].code === code);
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
  if (![...shape, elementCount(shape)].every(Number.isSafeInteger)) {
    refuse(`no file can hold an array of shape ${formatList(shape.slice(0, 64))}`);
  }
  return { ...elementOf(path, descr), shape, isFortranOrder };
}

export async function readNpyHeader(input: Input): Promise<NpyHeader> {
  const { path } = input;
  checkSignature(path, latin1(await input.readUpTo(SIGNATURE.length)));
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
export function formatNpyHeader(dtype: NpyDType, shape: readonly number[]): Uint8Array {
  const { code, size } = NPY_ELEMENTS[dtype];
  const tuple = `(${shape.join(', ')}${shape.length === 1 ? ',' : ''})`;
  const dictionary = `{'descr': '${size === 1 ? '|' : '<'}${code}', 'fortran_order': False, 'shape': ${tuple}, }`;
  const preamble = `${SIGNATURE}\x01\x00??`;
  const length = Math.ceil((preamble.length + dictionary.length + 1) / ALIGNMENT) * ALIGNMENT;
  const header = Buffer.from(`${(preamble + dictionary).padEnd(length - 1)}\n`, 'latin1');
  header.writeUInt16LE(length - preamble.length, preamble.indexOf('??'));
  return header;
}
