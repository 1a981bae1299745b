import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { loadNpy, type Tensor } from '../../lib';
import { dictionary, npy } from '../files/formats';
import { useScratchFolder } from '../support/cli';
import { damage, ELEMENTS, elementsOf, refusalToLoad, shapes, sizeOf, valuesOf } from './arrays';
import { editedBytes, editedText, edits, fuzz } from './fuzzing';

const scratch = useScratchFolder();
const CODES = Object.keys(ELEMENTS);
const TOKENS = [...[...CODES, 'f16', 'V2', 'O', 'c8'].map((code) => `'<${code}'`), 'True', '1L'];

/** What a file that has been accepted holds, by the format's description. */
function contentsOf(file: Buffer) {
  const start = file[6] === 1 ? 10 + file.readUInt16LE(8) : 12 + file.readUInt32LE(8);
  const header = file.toString('latin1', 0, start);
  const last = (pattern: RegExp): string[] => [...header.matchAll(pattern)].at(-1)!;
  const [, order, code = ''] = last(/descr['"]\s*:\s*u?['"]([<>|=]?)(\w+)/g);
  const shape = (last(/shape['"]\s*:\s*[([]([^)\]]*)/g)[1]!.match(/\d+/g) ?? []).map(Number);
  // This oracle has no float128.
  if (code === 'f16') return undefined;
  const stored = valuesOf(code, file.subarray(start), order !== '>');
  expect(stored).toHaveLength(sizeOf(shape));
  if (last(/fortran_order['"]\s*:\s*(\w+)/g)[1] === 'False') return { shape, values: stored };
  const placeOf = (position: number): number =>
    shape.reduce(
      (sum, size, axis) =>
        sum + (Math.floor(position / sizeOf(shape.slice(axis + 1))) % size) * sizeOf(shape.slice(0, axis)),
      0,
    );
  return { shape, values: stored.map((_, position) => stored[placeOf(position)]) };
}

const cases = fc.record({
  code: fc.constantFrom(...CODES),
  order: fc.constantFrom('<', '>'),
  isFortran: fc.constantFrom('True', 'False'),
  shape: shapes,
  seed: fc.nat(),
  level: damage,
  changes: edits,
});

fuzz('a changed .npy file is refused, or else gives what it holds', 300, cases, async (sample) => {
  const { code, order, isFortran, shape, seed, level, changes } = sample;
  const header = dictionary(`(${shape.map((size) => `${size},`).join(' ')})`, `'${order}${code}'`, isFortran);
  const whole = npy(level === 'header' ? editedText(header, changes, TOKENS) : header, elementsOf(code, shape, seed));
  const file = level === 'bytes' ? editedBytes(whole, changes) : whole;
  writeFileSync(scratch('x'), file);
  let loaded: Tensor;
  try {
    loaded = await loadNpy(scratch('x'), { device: 'cpu' });
  } catch (error) {
    return refusalToLoad(error, level);
  }
  const expected = contentsOf(file);
  if (expected) expect({ shape: loaded.shape, values: [...(await loaded.data())] }).toEqual(expected);
  loaded.dispose();
  return 'accepted';
});
