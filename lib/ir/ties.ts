import { type GenericOp, operandsOf, type Value } from './nodes';
import { definitionOf } from './ops';

/** The groups of an op's tiles and vectors that must be laid out alike. */
export function tiesOf(op: GenericOp): Value[][] {
  const { isElementwise, ties } = definitionOf(op.name);
  return (isElementwise ? [[...operandsOf(op), ...op.results]] : (ties?.(op) ?? [])).map((group) =>
    group.filter((value): value is Value => value?.type.kind === 'tile' || value?.type.kind === 'vector'),
  );
}

/** Merges groups that share a value. The result maps each value to one that stands for all that are tied to it. */
export function mergeTies(groups: readonly (readonly Value[])[]): (value: Value) => Value {
  const parents = new Map<Value, Value>();
  const leaderOf = (value: Value): Value => {
    let leader = value;
    for (let parent = parents.get(leader); parent; parent = parents.get(leader)) leader = parent;
    // Pointing all on the way at the leader keeps a long chain of loops from being walked again and again.
    for (let member = value; member !== leader;) {
      const parent = parents.get(member) ?? leader;
      parents.set(member, leader);
      member = parent;
    }
    return leader;
  };
  for (const [first, ...rest] of groups) {
    for (const value of rest) {
      if (first && leaderOf(value) !== leaderOf(first)) parents.set(leaderOf(value), leaderOf(first));
    }
  }
  return leaderOf;
}
