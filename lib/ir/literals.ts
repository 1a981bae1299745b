import { integerRange, isFloat, type ElementType, type Literal } from './elements';
import { formatElement } from './format';
import type { Complaint } from './op-definition';

/** A user's number as a literal of `element`. One that the type cannot hold is kept, for the verifier to refuse. */
export function toLiteral(value: number | bigint, element: ElementType): Literal {
  if (isFloat(element)) return Number(value);
  return typeof value === 'number' && Number.isInteger(value) ? BigInt(value) : value;
}

export function checkLiteral(role: string, value: Literal, element: ElementType): Complaint {
  const name = formatElement(element);
  if (isFloat(element)) return typeof value === 'number' ? undefined : `${role} ${value} is an integer, not ${name}`;
  const [least, greatest] = integerRange(element);
  if (typeof value === 'bigint' && value >= least && value <= greatest) return undefined;
  return `${role} ${value} does not fit ${name}, which holds the integers from ${least} to ${greatest}`;
}
