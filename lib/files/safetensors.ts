// The file of named tensors in which models keep their weights.
import { checkOptions } from '../ir/arguments';
import { byteSize, type DType } from '../ir/elements';
import { invalidArgument, present, show, XeTileError } from '../ir/error';
import { formatNames } from '../ir/format';
import { elementCount } from '../ir/types';
import { checkTensor, type Tensor } from '../runtime/tensor';
import { checkEntries, checkPath, checkPlacement, checkText, type LoadFileOptions } from './arguments';
import { invalidFile } from './errors';
import { Input } from './input';
import { writeOutput } from './output';
import {
  type Entry,
  formatSafetensorsHeader,
  METADATA_KEY,
  readSafetensorsHeader,
  SAFETENSORS_TYPES,
  type SafetensorsHeader,
} from './safetensors-header';
import { type ArrayValues, checkStoredShape, readTensor, readValues, type StoredArray } from './stored-array';
import { STORED_AS } from './stored-types';
import { bytesOf, joined } from './tensor-bytes';

/** What a `.safetensors` file holds. Neither record has a prototype, so any name is only a name. */
export interface SafetensorsContents {
  /** Each `dtype` is the file's own word, such as `BF16` or `F8_E4M3`. */
  readonly tensors: Record<string, { readonly dtype: string; readonly shape: readonly number[] }>;
  /** The file's `__metadata__`. */
  readonly metadata: Record<string, string>;
}

function toRecord<T>(entries: Iterable<readonly [string, T]>): Record<string, T> {
  const record = Object.create(null) as Record<string, T>;
  for (const [name, value] of entries) record[name] = value;
  return record;
}

function storedArray(path: string, { name, dtype, shape }: Entry): StoredArray {
  const label = `${path}:${/^[\w./-]{1,200}$/.test(name) ? name : show(name)}`;
  const stored = SAFETENSORS_TYPES.get(dtype);
  if (!stored) {
    throw invalidFile(label, `holds ${show(dtype)}. Only ${[...SAFETENSORS_TYPES.keys()].join(', ')} can be read`);
  }
  checkStoredShape(label, shape);
  return { label, dtype: stored, shape, isBigEndian: false, isFortranOrder: false };
}

function entriesCalled(path: string, entries: readonly Entry[], names: readonly string[]): Entry[] {
  const missing = new Set(names);
  const found = entries.filter(({ name }) => missing.delete(name));
  const [absent] = missing;
  if (absent === undefined) return found;
  const all = entries.map(({ name }) => name);
  const alike = all.filter((name) => name.includes(absent));
  const known = alike.length > 0 ? `Did you mean ${formatNames(alike)}?` : `It has ${formatNames(all) || 'none'}.`;
  throw new XeTileError('INVALID_ARGUMENT', `${path} has no tensor ${show(absent)}. ${known}`);
}

/** Gives `read` the file at the start of each tensor that `choose` picks, and passes over the others. */
function visit(
  path: string,
  choose: (entries: readonly Entry[]) => readonly Entry[],
  read?: (input: Input, array: StoredArray, name: string) => Promise<unknown>,
): Promise<SafetensorsHeader> {
  return Input.with(path, async (input) => {
    const header = await readSafetensorsHeader(input);
    const length = header.entries.at(-1)?.end ?? 0;
    input.checkHolds(length, 'its tensors');
    const chosen = choose(header.entries).map((entry) => ({ ...entry, array: storedArray(path, entry) }));
    let position = 0;
    for (const { name, begin, end, array } of chosen) {
      await input.skip(begin - position, `the tensors before ${show(name)}`);
      await read?.(input, array, name);
      position = end;
    }
    await input.skip(length - position, 'its last tensors');
    await input.checkEnded('goes on after its last tensor, so it is damaged');
    return header;
  });
}

/** A file of one tensor needs no name. */
export async function readSafetensor(path: string, name: string | undefined): Promise<ArrayValues> {
  const choose = (entries: readonly Entry[]): readonly Entry[] => {
    if (name !== undefined) return entriesCalled(path, entries, [name]);
    if (entries.length === 1) return entries;
    if (entries.length === 0) throw invalidFile(path, 'holds no tensor');
    const names = formatNames(entries.map((entry) => entry.name));
    throw new XeTileError('INVALID_ARGUMENT', `Say which tensor, as ${path}:NAME. It has ${names}.`);
  };
  let values: ArrayValues | undefined;
  await visit(path, choose, async (input, array) => (values = await readValues(input, array)));
  return present(values);
}

/** Reads the names, types, shapes and metadata of a `.safetensors` file, and no tensor. It needs no device. */
export async function describeSafetensors(path: string | URL): Promise<SafetensorsContents> {
  const { entries, metadata } = await visit(checkPath(path), () => []);
  const tensors = toRecord(entries.map(({ name, dtype, shape }) => [name, { dtype, shape }] as const));
  return { tensors, metadata: toRecord(metadata) };
}

function checkNames(names: unknown): string[] {
  const items: unknown[] | undefined = Array.isArray(names) ? Array.from(names) : undefined;
  if (items?.every((name) => typeof name === 'string')) return items;
  throw invalidArgument('the names', 'an array of strings', names);
}

/** Reads the tensors of a `.safetensors` file, by name. With `names`, it reads those and none of the others' bytes. */
export async function loadSafetensors<Name extends string = string, D extends DType = DType>(
  path: string | URL,
  options: LoadFileOptions<D> & { readonly names?: readonly Name[] } = {},
): Promise<Record<NoInfer<Name>, Tensor<NoInfer<D>>>> {
  const file = checkPath(path);
  const placement = checkPlacement('loadSafetensors', options, ['names']);
  const names = options.names === undefined ? undefined : checkNames(options.names);
  const loaded = new Map<string, Tensor>();
  try {
    await visit(
      file,
      (entries) => (names ? entriesCalled(file, entries, names) : entries),
      async (input, array, name) => loaded.set(name, await readTensor(input, array, placement)),
    );
  } catch (error) {
    for (const tensor of loaded.values()) tensor.dispose();
    throw error;
  }
  return toRecord(loaded) as Record<Name, Tensor<D>>;
}

/** By type and then by name, so that the same tensors always make the same file. */
function layOut(tensors: unknown): (Entry & { readonly tensor: Tensor })[] {
  const named = checkEntries('the tensors', 'an object of tensors by name', tensors)
    .map(([name, value]) => {
      if (name === METADATA_KEY) throw invalidArgument("a tensor's name", "any but the format's own", name);
      return {
        name: checkText("a tensor's name", name),
        tensor: checkTensor(show(name), value),
        key: Buffer.from(name),
      };
    })
    .sort((left, right) => left.key.compare(right.key));
  let end = 0;
  return [...SAFETENSORS_TYPES].flatMap(([dtype, stored]) =>
    named
      .filter(({ tensor }) => STORED_AS[tensor.dtype] === stored)
      .map(({ name, tensor }) => {
        const begin = end;
        end += elementCount(tensor.shape) * byteSize(tensor.dtype);
        return { name, tensor, dtype, shape: tensor.shape, begin, end };
      }),
  );
}

/**
 * Writes a `.safetensors` file, whole or not at all. The tensors must not be written to or disposed of until the
 * promise settles.
 */
export async function saveSafetensors(
  path: string | URL,
  tensors: Readonly<Record<string, Tensor>>,
  options: { readonly metadata?: Readonly<Record<string, string>> } = {},
): Promise<void> {
  const file = checkPath(path);
  checkOptions('saveSafetensors', options, ['metadata']);
  const entries = layOut(tensors);
  const metadata = checkEntries('the metadata', 'an object of strings', options.metadata ?? {}).map(
    ([key, text]) => [checkText('a key of the metadata', key), checkText(`the metadata's ${show(key)}`, text)] as const,
  );
  const bodies = entries.map(({ name, tensor }) => bytesOf(tensor, tensor.dtype, show(name)));
  await writeOutput(file, joined(formatSafetensorsHeader({ entries, metadata }), bodies));
}
