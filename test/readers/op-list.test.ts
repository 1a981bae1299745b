import fc from 'fast-check';
import { deserialize, type Kernel, parse } from '../../lib';
import { numbersIn, opListOf } from '../oplist/numbers';
import { SPECIMENS } from '../oplist/specimens';
import { edited, editedBytes, edits, EXTREMES, fuzz, refusal } from './fuzzing';
import { expectSound } from './kernels';

const SAMPLES = SPECIMENS.map(({ kernel }) => kernel.serialize());

const cases = fc.record({ sample: fc.noBias(fc.nat(SAMPLES.length - 1)), changes: edits, isByByte: fc.boolean() });

fuzz(
  'a changed op list is refused, or else is a kernel that prints and reads back',
  600,
  cases,
  ({ sample, changes, isByByte }) => {
    const original = SAMPLES[sample]!;
    const bytes = isByByte
      ? editedBytes(original, changes)
      : opListOf(edited(numbersIn(original), changes, EXTREMES, (number) => number < 4n));
    let kernel: Kernel;
    try {
      kernel = deserialize(bytes);
    } catch (error) {
      return refusal(error, 'INVALID_OP_LIST');
    }
    expectSound(kernel);
    expect(parse(kernel.toString()).toString()).toBe(kernel.toString());
    return 'accepted';
  },
);
