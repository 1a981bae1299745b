// Joins the results of work that was split along a sum, always in the same order.
import type { KernelBuilder } from '../dsl/kernel';
import type { Index, Vector } from '../dsl/values';
import type { ElementType } from '../ir/elements';
import type { Pair } from '../ir/types';

type Combine<V> = (sofar: V, next: V) => V;

export function combineParts<E extends ElementType>(
  x: KernelBuilder,
  count: Index,
  combine: Combine<Vector<E, Pair>>,
  part: (n: Index) => Vector<E, Pair>,
): Vector<E, Pair> {
  return x.for(1, count, 1, [part(0)], (n, [sofar]) => [combine(sofar, part(n))])[0];
}

/** What all the subgroups hold for themselves, combined. Every subgroup of the workgroup must come here. */
export function combineSubgroups<E extends ElementType>(
  x: KernelBuilder,
  subgroups: number,
  combine: Combine<Vector<E, Pair>>,
  own: Vector<E, Pair>,
): Vector<E, Pair> {
  const [rows, columns] = own.shape;
  const shared = x.alloc(own.dtype, [subgroups * rows, columns]);
  x.storeTile(own, x.initTile(shared, [x.muli(x.subgroupId(), rows), 0], own.shape));
  x.barrier();
  return combineParts(x, subgroups, combine, (n) => x.loadTile(x.initTile(shared, [x.muli(n, rows), 0], own.shape)));
}
