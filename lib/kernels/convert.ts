import type { KernelBuilder } from '../dsl/kernel';
import type { Vector } from '../dsl/values';
import { ELEMENTS, type ElementType, isFloat } from '../ir/elements';

type Cast = 'extf' | 'truncf' | 'sitofp' | 'uitofp' | 'fptosi' | 'fptoui' | 'extsi' | 'extui' | 'trunci' | 'bitcast';

function castBetween(from: ElementType, to: ElementType): Cast {
  const growth = ELEMENTS[to].bits - ELEMENTS[from].bits;
  const isUnsigned = from === 'u8' || from === 'i1';
  if (isFloat(from) && isFloat(to)) return growth > 0 || from === 'tf32' ? 'extf' : 'truncf';
  if (isFloat(from)) return to === 'u8' ? 'fptoui' : 'fptosi';
  if (isFloat(to)) return isUnsigned ? 'uitofp' : 'sitofp';
  if (growth > 0) return isUnsigned ? 'extui' : 'extsi';
  return growth < 0 ? 'trunci' : 'bitcast';
}

/** `values` in another type, as `astype` would give them. */
export function convert<To extends ElementType, V extends Vector>(
  x: KernelBuilder,
  values: V,
  to: To,
): Vector<To, V['shape']> {
  const from = values.dtype;
  if (from === to) return values as Vector as Vector<To, V['shape']>;
  // No cast leads from one 16-bit float to the other, and f32 holds both.
  if (isFloat(from) && isFloat(to) && ELEMENTS[from].bits === 16 && ELEMENTS[to].bits === 16) {
    return convert(x, convert(x, values, 'f32'), to);
  }
  // The types of the casts cannot follow a choice that is made while tracing. The verifier does.
  const cast = x[castBetween(from, to)] as (operand: Vector, dtype: ElementType) => Vector;
  return cast(values, to) as Vector<To, V['shape']>;
}
