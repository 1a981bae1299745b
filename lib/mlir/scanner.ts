// The lexer. Tokens are cut on demand, since what `4x8xf16` or `>` is depends on where it stands.
import { at, XeTileError } from '../ir/error';
import type { Location } from '../ir/location';

/** Files that were joined have byte-order marks between them. */
const SPACE = ' \t\n\r\uFEFF';
const REST_OF_LINE = /[^\r\n]*/y;
const PLAIN_CHARACTERS = /[^"\\\r\n]*/y;
const WORD = /[A-Za-z_][\w$.]*/y;
const WORD_CHARACTER = /[\w$.]/;
const SIGIL_NAME = /\d+|[A-Za-z_$.-][\w$.-]*/y;
const INTEGER = /-?(?:0x[\dA-Fa-f]+|\d+)(?![\d.])/y;
const ANY_TOKEN = /[%@#!^]?[\w$.]{1,40}|->|[^]/uy;
const ESCAPES = new Map(Object.entries({ n: '\n', t: '\t', '"': '"', '\\': '\\' }));

/** Far beyond any real program, and short enough for a list to be spread into a call. */
export const MAX_LIST_LENGTH = 16384;
/** More than any 64-bit number needs. Longer ones would take `BigInt` more than linear time. */
const MAX_DIGITS = 80;

/** A name from the text, made safe and short for a message. */
export function excerpt(name: string): string {
  return (name.length > 60 ? `${name.slice(0, 60)}…` : name).replace(/\p{C}/gu, '?');
}

export function quote(text: string): string {
  const escape = (character: string): string => Buffer.from(character).toString('hex').replace(/../g, '\\$&');
  return `"${text.replace(/["\\\p{C}]/gu, (character) => escape(character).toUpperCase())}"`;
}

export const quoteUnlessBare = (name: string): string => (/^[A-Za-z_][\w$.]*$/.test(name) ? name : quote(name));
export const formatSymbol = (name: string): string => `@${quoteUnlessBare(name)}`;

export class Scanner {
  /** Where the next token starts. */
  position = 0;
  /** Where the last token ended. */
  previousEnd = 0;
  private lineStarts: number[] | undefined;

  constructor(
    readonly source: string,
    private readonly filename: string,
    private readonly firstLine: number,
  ) {
    this.seek(0);
  }

  /** Moves to the first token at or after `offset`. */
  seek(offset: number): void {
    const { source } = this;
    this.previousEnd = offset;
    let next = offset;
    for (; next < source.length; next++) {
      const character = source.charAt(next);
      if (character === '/' && source.charAt(next + 1) === '/') next += this.peek(REST_OF_LINE, next)?.length ?? 0;
      else if (!SPACE.includes(character)) break;
    }
    this.position = Math.min(next, source.length);
  }

  get isAtEnd(): boolean {
    return this.position === this.source.length;
  }

  /** Whether a keyword, or a token that starts with some punctuation, comes next. */
  sees(token: string): boolean {
    if (!this.source.startsWith(token, this.position)) return false;
    return !/\w$/.test(token) || !WORD_CHARACTER.test(this.source.charAt(this.position + token.length));
  }

  seesAll(tokens: readonly string[]): boolean {
    return this.lookAhead(() => tokens.every((token) => this.accept(token)));
  }

  lookAhead<T>(read: () => T): T {
    const { position, previousEnd } = this;
    const result = read();
    this.position = position;
    this.previousEnd = previousEnd;
    return result;
  }

  accept(token: string): boolean {
    const isNext = this.sees(token);
    if (isNext) this.seek(this.position + token.length);
    return isNext;
  }

  expect(...tokens: string[]): void {
    for (const token of tokens) if (!this.accept(token)) throw this.expected(`'${token}'`);
  }

  /** `pattern` must be sticky. */
  peek(pattern: RegExp, offset = this.position): string | undefined {
    pattern.lastIndex = offset;
    return pattern.exec(this.source)?.[0];
  }

  match(pattern: RegExp): string | undefined {
    const token = this.peek(pattern);
    if (token !== undefined) this.seek(this.position + token.length);
    return token;
  }

  peekWord(): string | undefined {
    return this.peek(WORD);
  }

  word(what: string): string {
    return this.match(WORD) ?? this.refuse(what);
  }

  /** The name after `%` or `^`. */
  named(sigil: string, what: string): string {
    const name = (this.sees(sigil) ? this.peek(SIGIL_NAME, this.position + 1) : undefined) ?? this.refuse(what);
    this.seek(this.position + 1 + name.length);
    return name;
  }

  symbol(): string {
    if (!this.sees('@"')) return this.named('@', 'a name such as @main');
    this.seek(this.position + 1);
    return this.string();
  }

  /** Moves past a string, and returns what stands between its quotes. */
  rawString(): string {
    const { source, position: start } = this;
    if (!this.sees('"')) this.refuse('a string');
    let end = start + 1;
    for (; ; end++) {
      end += this.peek(PLAIN_CHARACTERS, end)?.length ?? 0;
      if (source[end] === '"') break;
      if (source[end] === '\\') end++;
      if (end >= source.length || '\n\r'.includes(source.charAt(end)))
        throw this.error('This string is not closed on its line', start);
    }
    this.seek(end + 1);
    return source.slice(start + 1, end);
  }

  string(): string {
    const start = this.position;
    const raw = this.rawString();
    if (!raw.includes('\\')) return raw;
    // An escape gives one byte of UTF-8, so the work is done with one character for each byte.
    const bytes = Buffer.from(raw)
      .toString('latin1')
      .replace(/\\([\dA-Fa-f]{2}|[^])/g, (_, code: string) => {
        const byte = code.length === 2 ? String.fromCharCode(parseInt(code, 16)) : ESCAPES.get(code);
        if (byte !== undefined) return byte;
        throw this.error(
          `A string may hold \\n, \\t, \\", \\\\ and \\ with two hex digits, not \\${excerpt(code)}`,
          start,
        );
      });
    return Buffer.from(bytes, 'latin1').toString();
  }

  seesInteger(): boolean {
    return this.peek(INTEGER) !== undefined;
  }

  /** An integer of 64 bits, signed or not. */
  bigInteger(): bigint {
    const start = this.position;
    const token = this.match(INTEGER) ?? this.refuse('an integer');
    if (token.length <= MAX_DIGITS) {
      const value = token.startsWith('-') ? -BigInt(token.slice(1)) : BigInt(token);
      if (value >= -(2n ** 63n) && value < 2n ** 64n) return value;
    }
    throw this.error(`${excerpt(token)} does not fit in 64 bits`, start);
  }

  integer(): number {
    const start = this.position;
    const value = this.bigInteger();
    if (Number.isSafeInteger(Number(value))) return Number(value);
    throw this.error(`${value} is too large: sizes, offsets and counts must be below 2^53`, start);
  }

  /** One item, and then more for as long as `hasMore` takes a separator. */
  separated<T>(read: () => T, hasMore = () => this.accept(',')): T[] {
    const items = [read()];
    while (hasMore()) {
      if (items.length === MAX_LIST_LENGTH) throw this.error(`A list may have at most ${MAX_LIST_LENGTH} items`);
      items.push(read());
    }
    return items;
  }

  /** Any number of items with commas between them, in brackets such as `'[]'`. */
  list<T>(brackets: '()' | '[]' | '{}' | '<>', read: () => T): T[] {
    const close = brackets.charAt(1);
    this.expect(brackets.charAt(0));
    if (this.accept(close)) return [];
    const items = this.separated(read);
    if (!this.accept(close)) this.refuse(`',' or '${close}'`);
    return items;
  }

  locationOf(offset: number): Location {
    return () => {
      const starts = (this.lineStarts ??= this.findLineStarts());
      let [line, after] = [0, starts.length];
      while (after - line > 1) {
        const middle = (line + after) >> 1;
        if (at(starts, middle) <= offset) line = middle;
        else after = middle;
      }
      const start = at(starts, line);
      const lineText = this.peek(REST_OF_LINE, start);
      return { file: this.filename, line: this.firstLine + line, column: offset - start + 1, lineText };
    };
  }

  private findLineStarts(): number[] {
    const starts = [0];
    for (const lineBreak of this.source.matchAll(/\r\n?|\n/g)) starts.push(lineBreak.index + lineBreak[0].length);
    return starts;
  }

  error(reason: string, offset = this.position): XeTileError {
    const sentence = reason.endsWith('?') ? reason : `${reason}.`;
    return new XeTileError('INVALID_PROGRAM', sentence, { location: this.locationOf(offset) });
  }

  expected(what: string): XeTileError {
    const token = this.peek(ANY_TOKEN);
    if (token === undefined) return this.error(`Expected ${what}, but found the end of the text`, this.previousEnd);
    const code = (token.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0');
    const found = /[\p{C}\p{Z}]/u.test(token) ? `the character U+${code}` : `'${token}'`;
    return this.error(`Expected ${what}, but found ${found}`);
  }

  refuse(what: string): never {
    throw this.expected(what);
  }
}
