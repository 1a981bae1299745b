// Chooses the type in which two files are multiplied, and says what that does to their values.
import type { Multipliable } from '../../dsl/compute-ops';
import type { StoredType } from '../../files/stored-types';
import { isFloat } from '../../ir/elements';
import { XeTileError } from '../../ir/error';
import { exactnessTest, FORMATS, GREATEST_I32 } from './formats';
import { type Operand, sumBound } from './operand';

/** The types that matmul takes as they are. None is a default of NumPy's, so somebody chose it. */
const DELIBERATE: Partial<Record<StoredType, Multipliable>> = {
  float32: 'f32',
  float16: 'f16',
  bfloat16: 'bf16',
  int8: 'i8',
  uint8: 'u8',
};

const GREATEST_EXACT_F32_SUM = 2 ** FORMATS.f32.precision;

export interface Conversion {
  readonly dtype: Multipliable;
  readonly notes: readonly string[];
}

const holdsIntegers = ({ dtype }: Operand): boolean => !dtype.includes('float');

function misfit(operand: Operand, dtype: Multipliable): string | undefined {
  const { least, greatest } = FORMATS[dtype];
  const values: Iterable<number | bigint> = operand.values;
  const outlier = [operand.greatest, operand.least].find((value) => value < least || value > greatest);
  if (outlier !== undefined) return `${operand.label} holds ${outlier}, which does not fit ${dtype}`;
  if (isFloat(dtype) || holdsIntegers(operand)) return undefined;
  for (const value of values) {
    if (!Number.isInteger(value)) return `${operand.label} holds ${value}, which is not an integer`;
  }
  return undefined;
}

/** Why multiplying in `dtype` could wrap, saturate or truncate, if it could. */
function obstacleTo(dtype: Multipliable, a: Operand, b: Operand): string | undefined {
  const mayWrap = !isFloat(dtype) && sumBound(a, b) > GREATEST_I32;
  const wrapping = `sums of ${dtype} products could reach ${sumBound(a, b)}, which does not fit i32`;
  return misfit(a, dtype) ?? misfit(b, dtype) ?? (mayWrap ? wrapping : undefined);
}

/** The choice by the files' types alone. */
function preferredDtype(a: Operand, b: Operand): Multipliable {
  const [left, right] = [DELIBERATE[a.dtype], DELIBERATE[b.dtype]];
  if (left && right && left !== right) {
    const types = `${a.label} is ${a.dtype} and ${b.label} is ${b.dtype}`;
    throw new XeTileError('DTYPE_MISMATCH', `${types}. Say which type to multiply in, for example --dtype f32.`);
  }
  const deliberate = left ?? right;
  if (holdsIntegers(a) && holdsIntegers(b)) return deliberate ?? 'i8';
  return deliberate && isFloat(deliberate) ? deliberate : 'f32';
}

function describeLoss({ values, dtype: source }: Operand, dtype: Multipliable): string {
  const isExact = exactnessTest(FORMATS[dtype]);
  const vanishing = FORMATS[dtype].step / 2;
  let [rounded, vanished] = [0, 0];
  for (let position = 0; position < values.length; position++) {
    const stored = values[position];
    const value = Number(stored);
    if (!Number.isFinite(value)) continue;
    const isBeyondDoubles = typeof stored === 'bigint' && !Number.isSafeInteger(value) && BigInt(value) !== stored;
    if (isBeyondDoubles || !isExact(value)) rounded++;
    if (value !== 0 && Math.abs(value) <= vanishing) vanished++;
  }
  // The reader has already rounded float128, so the count would be too low.
  if (source === 'float128') return '; values may be rounded';
  if (rounded === 0) return '';
  return `, which rounds ${rounded} of its ${values.length} values${vanished > 0 ? `, ${vanished} to zero` : ''}`;
}

function notesOn(dtype: Multipliable, a: Operand, b: Operand): string[] {
  const notes = [a, b]
    .filter((operand) => DELIBERATE[operand.dtype] !== dtype)
    .map(
      (operand) => `${operand.label} is converted from ${operand.dtype} to ${dtype}${describeLoss(operand, dtype)}.`,
    );
  if (isFloat(dtype) && holdsIntegers(a) && holdsIntegers(b) && sumBound(a, b) > GREATEST_EXACT_F32_SUM) {
    notes.push(`Sums may not be exact: they could pass ${GREATEST_EXACT_F32_SUM}, above which f32 skips integers.`);
  }
  return notes;
}

/** Falls back on f32 where the preferred type cannot hold the values, unless that type was `requested`. */
export function planConversion(a: Operand, b: Operand, requested: Multipliable | undefined): Conversion {
  const preferred = requested ?? preferredDtype(a, b);
  const obstacle = obstacleTo(preferred, a, b);
  if (obstacle === undefined) return { dtype: preferred, notes: notesOn(preferred, a, b) };

  const lastObstacle = obstacleTo('f32', a, b);
  if (lastObstacle !== undefined) throw new XeTileError('INVALID_ARGUMENT', `${lastObstacle}. Scale the values down.`);
  if (requested) throw new XeTileError('INVALID_ARGUMENT', `${obstacle}. Use --dtype f32.`);
  return { dtype: 'f32', notes: [`Multiplying in f32, because ${obstacle}.`, ...notesOn('f32', a, b)] };
}
