// An attribute is first only passed over. Whoever knows what it should be reads it later, and one that nobody claims
// is kept as text. So no grammar is needed for the attributes of other dialects, and nothing here recurses.
import type { ForeignAttributes } from '../ir/nodes';
import type { Type } from '../ir/types';
import { excerpt, Scanner } from './scanner';

/** Where an attribute's value stands in the text. A unit attribute's is empty. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

interface Alias extends Span {
  /** With the aliases in it replaced. */
  readonly text: string;
  readonly type?: Type | undefined;
}

/** A name with a dot, or with `<` after it, belongs to a dialect. */
const ALIAS = /[#!][A-Za-z_][\w$-]*(?![\w$.<-])/y;
const ATOM = /-?\d+\.\d*(?:[eE][-+]?\d+)?|[-#!@]?[\w$.]+/y;
const FILLER = /[#!%^@]?[\w$.]+|->|[<>]=(?=[ \d])|[^]/y;
const CLOSERS = new Map(Object.entries({ '(': ')', '[': ']', '{': '}', '<': '>' }));

/** Aliases of aliases can double at each step, so what they may expand to is tied to the size of the text. */
const EXPANSION = { allowance: 2 ** 24, perCharacter: 32, ceiling: 2 ** 28 };

/** Of all the constants of a text. A hex digit may stand for four, and each takes memory. */
const MAX_LISTED_ELEMENTS = 2 ** 24;

export class Reader extends Scanner {
  private listedElements = 0;
  private readonly aliases = new Map<string, Alias>();
  private budget = Math.min(EXPANSION.allowance + EXPANSION.perCharacter * this.source.length, EXPANSION.ceiling);

  /** Moves past one token, or one string, whatever it is. */
  skipToken(): string {
    return this.sees('"') ? `"${this.rawString()}"` : (this.match(FILLER) ?? '');
  }

  /** Moves past a bracket, what it holds, and the bracket that closes it. */
  skipGroup(): void {
    const awaited: string[] = [];
    do {
      const next = this.source.charAt(this.position);
      const innermost = awaited.at(-1);
      if (this.isAtEnd || (')]}'.includes(next) && next !== innermost)) this.refuse(`'${innermost ?? '('}'`);
      const token = this.skipToken();
      const closer = CLOSERS.get(token);
      if (closer) awaited.push(closer);
      else if (token === innermost) awaited.pop();
    } while (awaited.length > 0);
  }

  skipAttribute(): Span {
    const start = this.position;
    const seesGroup = (): boolean => ['(', '[', '{', '<'].some((bracket) => this.sees(bracket));
    do {
      if (this.sees('@')) this.symbol();
      else if (this.sees('"')) this.rawString();
      else if (seesGroup()) this.skipGroup();
      else if (!this.match(ALIAS) && !this.match(ATOM)) this.refuse('an attribute');
      while (this.sees('<') || (this.position === this.previousEnd && seesGroup())) this.skipGroup();
    } while (this.accept('::') || this.accept(':') || this.accept('->'));
    return { start, end: this.previousEnd };
  }

  /** Locations in the text are dropped: errors point at the text itself. */
  skipLocation(): boolean {
    const isNext = this.seesAll(['loc', '(']);
    if (isNext) {
      this.expect('loc');
      this.skipGroup();
    }
    return isNext;
  }

  /** `#name` or `!name`, if one is next. */
  peekAlias(): string | undefined {
    return this.peek(ALIAS);
  }

  /** `skipValue` moves past the alias's value and checks it. It returns the type, if the value is one. */
  defineAlias(skipValue: (isType: boolean) => Type | undefined): void {
    const nameStart = this.position;
    const name = this.match(ALIAS) ?? this.refuse('the name of an alias, without a dot');
    if (this.aliases.has(name)) throw this.error(`${excerpt(name)} is defined twice`, nameStart);
    this.expect('=');
    const start = this.position;
    if (this.skipLocation()) {
      this.aliases.set(name, { start, end: this.previousEnd, text: 'loc(unknown)' });
    } else if (this.sees(name.charAt(0)) && this.peekAlias()) {
      this.aliases.set(name, this.useAlias());
    } else {
      const type = skipValue(name.startsWith('!'));
      const span = { start, end: this.previousEnd };
      this.aliases.set(name, { ...span, type, text: this.textOf(span) });
    }
  }

  useAlias(): Alias {
    const start = this.position;
    const name = this.match(ALIAS) ?? this.refuse('an alias');
    const alias = this.aliases.get(name);
    if (!alias) throw this.error(`${excerpt(name)} is not defined; an alias must be defined above its uses`, start);
    this.spend(Math.max(alias.text.length, alias.end - alias.start), start);
    return alias;
  }

  /** Counts what the text at `offset` expands to. */
  spend(characters: number, offset: number): void {
    this.budget -= characters;
    if (this.budget < 0) throw this.error('The aliases and affine maps expand to far more than the file holds', offset);
  }

  /** Counts the elements of the constant at `offset`. */
  spendElements(count: number, offset: number): void {
    this.listedElements += count;
    if (this.listedElements <= MAX_LISTED_ELEMENTS) return;
    throw this.error(
      `The constants of a text may list at most ${MAX_LISTED_ELEMENTS} elements. Pass a tensor instead`,
      offset,
    );
  }

  /** Reads an attribute that stands here, or the one that an alias here names. */
  aliased<T>(read: () => T): T {
    return this.sees('#') && this.peekAlias() ? this.readSpan(this.useAlias(), read) : read();
  }

  readSpan<T>({ start, end }: Span, read: () => T): T {
    return this.lookAhead(() => {
      this.seek(start);
      const value = read();
      if (this.previousEnd < end) this.refuse('the end of the attribute');
      return value;
    });
  }

  /** On one line, without comments, and with aliases replaced by what they name. */
  textOf(span: Span): string {
    return this.readSpan(span, () => {
      const parts: string[] = [];
      while (this.position < span.end) {
        if (parts.length > 0 && this.position > this.previousEnd) parts.push(' ');
        parts.push(this.peekAlias() ? this.useAlias().text : this.skipToken());
      }
      return parts.join('');
    });
  }
}

/** The attributes that were written for an op, less those that have been taken. */
export class Dictionary {
  private readonly entries = new Map<string, Span>();

  constructor(private readonly text: Reader) {}

  /** Adds the entries of `{a = 1, b}`. */
  read(): void {
    const { text } = this;
    text.list('{}', () => {
      const start = text.position;
      const name = text.sees('"') ? text.string() : text.word('the name of an attribute');
      if (this.entries.has(name)) throw text.error(`Attribute '${excerpt(name)}' is given twice`, start);
      const end = text.previousEnd;
      this.entries.set(name, text.accept('=') ? text.skipAttribute() : { start: end, end });
    });
  }

  readIfPresent(): void {
    if (this.text.sees('{')) this.read();
  }

  has(name: string): boolean {
    return this.entries.has(name);
  }

  /** Says whether it was there. */
  drop(name: string): boolean {
    return this.entries.delete(name);
  }

  take<T>(name: string, read: (text: Reader) => T): T | undefined {
    const span = this.entries.get(name);
    this.entries.delete(name);
    return span && this.text.readSpan(span, () => this.text.aliased(() => read(this.text)));
  }

  rest(): ForeignAttributes | undefined {
    if (this.entries.size === 0) return undefined;
    return new Map([...this.entries].map(([name, span]) => [name, this.text.textOf(span)]));
  }
}
