// All that comes before the elements of a .safetensors file: a length, and JSON that says where each tensor lies.
import { isUtf8 } from 'node:buffer';
import { isCount } from '../ir/arguments';
import { show, XeTileError } from '../ir/error';
import { elementCount, type Shape } from '../ir/types';
import { invalidFile } from './errors';
import type { Input } from './input';
import { outlineJson } from './json-outline';
import { describeOtherFormat, SIGNATURE_BYTES } from './other-formats';
import { STORED_TYPES, type StoredType } from './stored-types';

export interface Entry {
  readonly name: string;
  /** As the file spells it. */
  readonly dtype: string;
  readonly shape: Shape;
  /** In bytes from the header's end. */
  readonly begin: number;
  readonly end: number;
}

export interface SafetensorsHeader {
  /** In the order of their bytes, which they cover with no gap. */
  readonly entries: readonly Entry[];
  readonly metadata: readonly (readonly [key: string, value: string])[];
}

/** In the order that the format's own writer lays them out. The widest come first, so that each is aligned. */
export const SAFETENSORS_TYPES: ReadonlyMap<string, StoredType> = new Map([
  ['U64', 'uint64'],
  ['I64', 'int64'],
  ['F64', 'float64'],
  ['F32', 'float32'],
  ['U32', 'uint32'],
  ['I32', 'int32'],
  ['BF16', 'bfloat16'],
  ['F16', 'float16'],
  ['U16', 'uint16'],
  ['I16', 'int16'],
  ['I8', 'int8'],
  ['U8', 'uint8'],
  ['BOOL', 'bool'],
]);

export const METADATA_KEY = '__metadata__';
const LENGTH_BYTES = 8;
/** The format's own limit. */
const LONGEST_HEADER = 100_000_000;
/** A matrix takes eight. Many more would fill the heap before anything could be checked. */
const MOST_VALUES = 2 ** 21;

type Refuse = (problem: string) => never;

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isCounts = (value: unknown): value is number[] => Array.isArray(value) && value.every((item) => isCount(item));

async function readLength(input: Input): Promise<number> {
  const field = Buffer.from(await input.readUpTo(LENGTH_BYTES));
  if (field.length === 0) throw invalidFile(input.path, 'is empty');
  const length = field.length === LENGTH_BYTES ? field.readBigUInt64LE() : undefined;
  if (length !== undefined && length <= LONGEST_HEADER) return Number(length);
  if (length !== undefined && length < 2 ** 32) {
    throw invalidFile(input.path, `claims a header of ${length} bytes, and the limit is ${LONGEST_HEADER}`);
  }
  const start = Buffer.concat([field, await input.readUpTo(SIGNATURE_BYTES)]).toString('latin1');
  const other = describeOtherFormat(start);
  if (!other && length === undefined) throw invalidFile(input.path, "is truncated: it ends within its header's length");
  const clue = other ? `it is ${other}` : `it begins with ${show(start.slice(0, LENGTH_BYTES))}`;
  throw invalidFile(input.path, `is not a .safetensors file: ${clue}`);
}

function parseFields(path: string, bytes: Buffer, refuse: Refuse): [string, unknown][] {
  const { values, outerKeys } = outlineJson(bytes);
  if (values > MOST_VALUES)
    throw invalidFile(path, `has ${values} values in its header, and the limit is ${MOST_VALUES}`);
  if (!isUtf8(bytes)) refuse('it is not UTF-8');
  let parsed: unknown;
  try {
    parsed = JSON.parse(bytes.toString());
  } catch {
    refuse('it is not JSON');
  }
  const fields = isRecord(parsed) ? Object.entries(parsed) : refuse('it is not a JSON object');
  return fields.length === outerKeys ? fields : refuse('it has a name twice');
}

function parseMetadata(value: unknown, refuse: Refuse): SafetensorsHeader['metadata'] {
  if (value === undefined || value === null) return [];
  if (!isRecord(value)) return refuse(`${METADATA_KEY} is not an object`);
  return Object.entries(value).map(([key, text]) => [
    key,
    typeof text === 'string' ? text : refuse(`${show(key)} in ${METADATA_KEY} is not a string`),
  ]);
}

function parseEntry(name: string, value: unknown, refuse: Refuse): Entry {
  const { dtype, shape, data_offsets: offsets } = isRecord(value) ? value : {};
  if (typeof dtype !== 'string') return refuse(`${show(name)} has no dtype`);
  if (!isCounts(shape)) return refuse(`the shape of ${show(name)} is not a list of sizes`);
  const [begin, end] = isCounts(offsets) && offsets.length === 2 ? offsets : [];
  if (begin === undefined || end === undefined || end < begin) {
    return refuse(`the data_offsets of ${show(name)} are ${show(offsets)}, not a beginning and an end`);
  }
  // A type that we do not know spoils only its own tensor.
  const stored = SAFETENSORS_TYPES.get(dtype);
  const needed = stored ? elementCount(shape) * STORED_TYPES[stored].size : end - begin;
  if (needed !== end - begin) {
    refuse(`${show(name)} is ${dtype} ${show(shape)}, which takes ${needed} bytes, but it is given ${end - begin}`);
  }
  return { name, dtype, shape, begin, end };
}

function checkCoverage(entries: readonly Entry[], refuse: Refuse): void {
  let previous = { name: '', end: 0 };
  for (const entry of entries) {
    if (entry.begin < previous.end) refuse(`${show(entry.name)} overlaps ${show(previous.name)}`);
    if (entry.begin > previous.end)
      refuse(`no tensor has the ${entry.begin - previous.end} bytes before ${show(entry.name)}`);
    previous = entry;
  }
}

export async function readSafetensorsHeader(input: Input): Promise<SafetensorsHeader> {
  const refuse = (problem: string): never => {
    throw invalidFile(input.path, `has a damaged header: ${problem}`);
  };
  const { buffer } = await input.read(await readLength(input), 'the header');
  const fields = parseFields(input.path, Buffer.from(buffer), refuse);
  const metadata = parseMetadata(fields.find(([name]) => name === METADATA_KEY)?.[1], refuse);
  const entries = fields
    .filter(([name]) => name !== METADATA_KEY)
    .map(([name, value]) => parseEntry(name, value, refuse))
    .sort((left, right) => left.begin - right.begin || left.end - right.end);
  checkCoverage(entries, refuse);
  return { entries, metadata };
}

export function formatSafetensorsHeader({ entries, metadata }: SafetensorsHeader): Uint8Array {
  // An object would put names that look like numbers first.
  const field = (name: string, value: object): string => `${JSON.stringify(name)}:${JSON.stringify(value)}`;
  const fields = entries.map(({ name, dtype, shape, begin, end }) =>
    field(name, { dtype, shape, data_offsets: [begin, end] }),
  );
  if (metadata.length > 0) fields.unshift(field(METADATA_KEY, Object.fromEntries(metadata)));
  const json = Buffer.from(`{${fields.join(',')}}`);
  const length = Math.ceil(json.length / LENGTH_BYTES) * LENGTH_BYTES;
  if (length > LONGEST_HEADER || outlineJson(json).values > MOST_VALUES) {
    const limits = `${LONGEST_HEADER} bytes or ${MOST_VALUES} values`;
    throw new XeTileError('INVALID_ARGUMENT', `The header would have more than ${limits}. Save to several files.`);
  }
  const header = Buffer.alloc(LENGTH_BYTES + length, ' ');
  header.writeBigUInt64LE(BigInt(length));
  header.set(json, LENGTH_BYTES);
  return header;
}
