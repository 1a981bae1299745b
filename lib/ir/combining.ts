// The ways in which reductions and atomics combine two numbers.
import { ELEMENTS, type ElementType, isFloat, type Literal } from './elements';
import { formatElement } from './format';
import { wrapInteger } from './literals';
import type { Complaint } from './op-definition';

// prettier-ignore
export const COMBINING_KINDS = [
  'add', 'mul', 'minsi', 'minui', 'maxsi', 'maxui', 'and', 'or', 'xor', 'minnumf', 'maxnumf', 'minimumf', 'maximumf',
] as const;
export type CombiningKind = (typeof COMBINING_KINDS)[number];

// prettier-ignore
export const ATOMIC_KINDS = [
  'addf', 'addi', 'assign', 'maximumf', 'maxs', 'maxu', 'minimumf', 'mins', 'minu', 'mulf', 'muli', 'ori', 'andi',
  'maxnumf', 'minnumf', 'xori',
] as const;
export type AtomicKind = (typeof ATOMIC_KINDS)[number];

export function checkKind(kind: CombiningKind | AtomicKind, element: ElementType): Complaint {
  if (kind === 'add' || kind === 'mul' || kind === 'assign' || kind.endsWith('f') === isFloat(element))
    return undefined;
  return `${kind} combines ${isFloat(element) ? 'integers' : 'floats'}, but the elements are ${formatElement(element)}`;
}

type Bitwise = 'and' | 'or' | 'xor';
type CombiningOp =
  `arith.${`${'add' | 'mul'}${'f' | 'i'}` | `${Bitwise}i` | Exclude<CombiningKind, 'add' | 'mul' | Bitwise>}`;

/** The `arith` op that combines two numbers in this way. */
export function combiningOp(kind: CombiningKind, element: ElementType): CombiningOp {
  if (kind === 'add' || kind === 'mul') return `arith.${kind}${isFloat(element) ? 'f' : 'i'}` as const;
  return kind === 'and' || kind === 'or' || kind === 'xor' ? (`arith.${kind}i` as const) : (`arith.${kind}` as const);
}

/** The number that leaves any other as it is. */
export function identityOf(kind: CombiningKind, element: ElementType): Literal {
  const signBit = 1n << BigInt(ELEMENTS[element].bits - 1);
  const floats = { add: -0, mul: 1, minnumf: NaN, maxnumf: NaN, minimumf: Infinity, maximumf: -Infinity };
  const integers = {
    add: 0n,
    mul: 1n,
    minsi: signBit - 1n,
    minui: -1n,
    maxsi: signBit,
    maxui: 0n,
    and: -1n,
    or: 0n,
    xor: 0n,
  };
  return isFloat(element)
    ? floats[kind as keyof typeof floats]
    : wrapInteger(integers[kind as keyof typeof integers], element);
}
