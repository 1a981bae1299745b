// Parses the Python literals that NumPy puts in a header. Nothing is evaluated.
import { show } from '../ir/error';

/** Tuples and lists both become arrays. */
export type PythonValue = string | bigint | boolean | null | PythonValue[] | Map<PythonValue, PythonValue>;

const DEEPEST_NESTING = 64;
const CONSTANTS = { True: true, False: false, None: null };

// Python 2 wrote `u` before some strings and `L` after some integers.
const STRING = /u?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")/y;
const INTEGER = /-?\d+L?/y;
const CONSTANT = /True|False|None/y;
const SPACE = /[ \t\r\n]*/y;

/** Escapes in strings are kept as they are written. */
export function parsePythonLiteral(text: string, refuse: (problem: string) => never): PythonValue {
  let position = 0;

  const match = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = position;
    const found = pattern.exec(text)?.[0];
    position += found?.length ?? 0;
    return found;
  };
  const accept = (mark: string): boolean => {
    match(SPACE);
    if (text[position] !== mark) return false;
    position++;
    return true;
  };
  const expected = (what: string): never => {
    const found = position < text.length ? show(text.slice(position, position + 20).trimEnd()) : 'its end';
    return refuse(`expected ${what}, but found ${found}`);
  };

  const itemsUntil = <T>(closer: string, parseItem: () => T): T[] => {
    const items: T[] = [];
    while (!accept(closer)) {
      items.push(parseItem());
      if (!accept(',') && text[position] !== closer) expected(`',' or '${closer}'`);
    }
    return items;
  };

  const parseValue = (depth: number): PythonValue => {
    if (depth > DEEPEST_NESTING) refuse(`it is nested more than ${DEEPEST_NESTING} deep`);
    const inner = (): PythonValue => parseValue(depth + 1);
    if (accept('(')) return itemsUntil(')', inner);
    if (accept('[')) return itemsUntil(']', inner);
    if (accept('{')) return new Map(itemsUntil('}', () => [inner(), accept(':') ? inner() : expected("':'")] as const));

    const string = match(STRING);
    if (string) return string.replace(/^u/, '').slice(1, -1);
    const integer = match(INTEGER);
    if (integer) return BigInt(integer.replace('L', ''));
    const constant = match(CONSTANT);
    return constant ? CONSTANTS[constant as keyof typeof CONSTANTS] : expected('a value');
  };

  const value = parseValue(0);
  match(SPACE);
  return position === text.length ? value : expected('nothing more');
}
