// Checks of what users pass, for callers that the type checker does not reach.
import { invalidArgument, show, XeTileError } from './error';

/** A misspelt option would otherwise be ignored, and the result silently wrong. */
export function checkOptions(callee: string, options: unknown, names: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalidArgument(`the options of ${callee}`, 'an object', options);
  }
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || names.includes(name)) continue;
    const known = names.length > 0 ? `Its options are ${names.join(', ')}.` : 'It takes none.';
    throw new XeTileError('INVALID_ARGUMENT', `${callee} has no option ${show(name)}. ${known}`);
  }
}

export function checkChoice<const Choice>(name: string, value: unknown, choices: readonly Choice[]): Choice {
  const choice = choices.find((candidate) => candidate === value);
  if (choice === undefined) throw invalidArgument(name, `one of ${choices.map(show).join(', ')}`, value);
  return choice;
}

export function isCount(value: unknown, least = 0): value is number {
  return Number.isSafeInteger(value) && (value as number) >= least;
}

export function checkCount(name: string, value: unknown, least = 0): number {
  if (!isCount(value, least)) throw invalidArgument(name, `an integer of ${least} or more`, value);
  return value;
}

/** Returns a copy, which the caller's later changes cannot reach. */
export function checkCounts(name: string, values: unknown, { least = 0, length = -1 } = {}): number[] {
  const items: unknown[] | undefined = Array.isArray(values) ? Array.from(values) : undefined;
  if (items?.every((item) => isCount(item, least)) && (length < 0 || items.length === length)) return items;
  throw invalidArgument(name, `an array of ${length < 0 ? '' : `${length} `}integers of ${least} or more`, values);
}
