// Which of the builder's ops converts one element type to another.
import { ELEMENTS, type ElementType, isFloat } from '../ir/elements';

type Cast =
  | `${'ext' | 'trunc'}f`
  | `${'si' | 'ui'}tofp`
  | `fpto${'si' | 'ui'}`
  | `ext${'si' | 'ui'}`
  | `indexCast${'' | 'ui'}`
  | 'trunci'
  | 'bitcast';

/** None leads between the two 16-bit floats, or between a float and an index. */
export function castBetween(from: ElementType, to: ElementType): Cast | undefined {
  const growth = ELEMENTS[to].bits - ELEMENTS[from].bits;
  const isUnsigned = from === 'u8' || from === 'i1';
  if (from === 'index' || to === 'index') {
    if (isFloat(from) || isFloat(to)) return undefined;
    return isUnsigned ? 'indexCastui' : 'indexCast';
  }
  if (isFloat(from) && isFloat(to)) {
    if (growth === 0 && ELEMENTS[from].bits === 16) return undefined;
    return growth > 0 || (from === 'tf32' && to === 'f32') ? 'extf' : 'truncf';
  }
  if (isFloat(from)) return to === 'u8' ? 'fptoui' : 'fptosi';
  if (isFloat(to)) return isUnsigned ? 'uitofp' : 'sitofp';
  if (growth > 0) return isUnsigned ? 'extui' : 'extsi';
  return growth < 0 ? 'trunci' : 'bitcast';
}

/** The type to go by where no cast leads all the way. */
export const stepBetween = (from: ElementType, to: ElementType): ElementType =>
  isFloat(from) && isFloat(to) ? 'f32' : 'i64';
