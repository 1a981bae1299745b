import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { type Module, parse, type XeTileError } from '../../lib';
import { EXPANDED, STANDARD, TILES } from '../mlir/samples';
import { SPECIMENS } from '../oplist/specimens';
import { editedBytes, editedText, edits, fuzz, refusal } from './fuzzing';
import { expectSound } from './kernels';

const read = (path: string): string => readFileSync(join(__dirname, '..', path), 'utf8');

const SAMPLES = [
  STANDARD,
  EXPANDED,
  TILES,
  read('readers/generic.mlir'),
  read('inspect/fixtures/gemm.mlir'),
  ...SPECIMENS.map(({ kernel }) => kernel.toString()),
];
const TYPES = ['i1', 'i8', 'ui8', 'i64', 'index', 'f16', 'bf16', 'tf32', 'f64'];

const cases = fc.record({
  sample: fc.noBias(fc.nat(SAMPLES.length - 1)),
  changes: edits,
  level: fc.noBias(fc.constantFrom(...Array<'tokens'>(8).fill('tokens'), 'utf8' as const, 'utf16le' as const)),
});

fuzz(
  'changed MLIR is refused with its place, or else prints and reads back',
  300,
  cases,
  ({ sample, changes, level }) => {
    const text = SAMPLES[sample]!;
    const source =
      level === 'tokens' ? editedText(text, changes, TYPES) : editedBytes(Buffer.from(text, level), changes);
    let module: Module;
    try {
      module = parse(source, { filename: 'f.mlir' });
    } catch (error) {
      refusal(error, 'INVALID_PROGRAM');
      expect((error as XeTileError).position?.file).toBe('f.mlir');
      return 'refused';
    }
    const printed = module.toString();
    expect(parse(printed).toString()).toBe(printed);
    for (const name of module.kernelNames) expectSound(module.kernel(name));
    return 'accepted';
  },
);
