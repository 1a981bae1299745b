import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { loadSafetensors, type Tensor } from '../../lib';
import { safetensors } from '../files/formats';
import { useScratchFolder } from '../support/cli';
import { damage, elementsOf, refusalToLoad, shapes, valuesOf } from './arrays';
import { editedBytes, editedText, edits, fuzz } from './fuzzing';

const scratch = useScratchFolder();

const CODES: Record<string, string> = {
  ...{ BOOL: 'b1', I8: 'i1', U8: 'u1', I16: 'i2', U16: 'u2', I32: 'i4', U32: 'u4', I64: 'i8', U64: 'u8' },
  ...{ F16: 'f2', BF16: 'f2', F32: 'f4', F64: 'f8' },
};
const TOKENS = [...Object.keys(CODES), 'F8_E5M2', 'shape', 'dtype'].map((word) => `"${word}"`);

interface Entry {
  dtype: string;
  shape: number[];
  data_offsets: [number, number];
}

/** What a file that has been accepted holds, by the format's description. Each byte must belong to one tensor. */
function contentsOf(file: Buffer) {
  const start = 8 + file.readUInt32LE();
  const entries = Object.entries<Entry>(JSON.parse(file.toString('utf8', 8, start))).filter(
    ([name]) => name !== '__metadata__',
  );
  const owned = entries.flatMap(
    ([
      ,
      {
        data_offsets: [begin, end],
      },
    ]) => Array.from({ length: end - begin }, (_, n) => begin + n),
  );
  expect(owned.sort((left, right) => left - right)).toEqual([...file.subarray(start).keys()]);
  return entries.map(([name, { dtype, shape, data_offsets: offsets }]) => {
    const bytes = file.subarray(start).subarray(...offsets);
    const widened = (): Uint8Array => Uint8Array.from([...bytes].flatMap((byte, n) => (n % 2 ? [byte] : [0, 0, byte])));
    return { name, shape, values: dtype === 'BF16' ? valuesOf('f4', widened()) : valuesOf(CODES[dtype]!, bytes) };
  });
}

const names = fc.oneof(
  fc.constantFrom('__proto__', 'toString', '0', 'a.weight'),
  fc.string({ unit: 'binary', maxLength: 3 }),
);
const cases = fc.record({
  tensors: fc.uniqueArray(fc.record({ name: names, dtype: fc.constantFrom(...Object.keys(CODES)), shape: shapes }), {
    selector: ({ name }) => name,
    maxLength: 4,
  }),
  hasMetadata: fc.boolean(),
  seed: fc.nat(),
  level: damage,
  changes: edits,
});

fuzz('a changed .safetensors file is refused, or else gives what it holds', 300, cases, async (sample) => {
  const { tensors, hasMetadata, seed, level, changes } = sample;
  const elements: number[] = [];
  const entries = tensors.map(({ name, dtype, shape }, n) => [
    name,
    { dtype, shape, data_offsets: [elements.length, elements.push(...elementsOf(CODES[dtype]!, shape, seed + n))] },
  ]);
  const header = JSON.stringify({
    ...Object.fromEntries(entries),
    ...(hasMetadata && { __metadata__: { format: 'pt' } }),
  });
  const whole = safetensors(level === 'header' ? editedText(header, changes, TOKENS) : header, elements);
  const file = level === 'bytes' ? editedBytes(whole, changes) : whole;
  writeFileSync(scratch('x'), file);
  let loaded: Record<string, Tensor>;
  try {
    loaded = await loadSafetensors(scratch('x'), { device: 'cpu' });
  } catch (error) {
    return refusalToLoad(error, level);
  }
  const expected = contentsOf(file);
  expect(Object.keys(loaded)).toHaveLength(expected.length);
  for (const { name, ...contents } of expected) {
    using tensor = loaded[name]!;
    expect({ shape: tensor.shape, values: [...(await tensor.data())] }).toEqual(contents);
  }
  return 'accepted';
});
