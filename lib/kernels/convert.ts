import { castBetween, stepBetween } from '../dsl/casts';
import type { KernelBuilder } from '../dsl/kernel';
import type { Vector } from '../dsl/values';
import type { ElementType } from '../ir/elements';

/** `values` in another type, as `astype` would give them. */
export function convert<To extends ElementType, V extends Vector>(
  x: KernelBuilder,
  values: V,
  to: To,
): Vector<To, V['shape']> {
  const from = values.dtype;
  if (from === to) return values as Vector as Vector<To, V['shape']>;
  const name = castBetween(from, to);
  if (name === undefined) return convert(x, convert(x, values, stepBetween(from, to)), to);
  // The types of the casts cannot follow a choice that is made while tracing. The verifier does.
  const cast = x[name] as (operand: Vector, dtype: ElementType) => Vector;
  return cast(values, to) as Vector<To, V['shape']>;
}
