// Runs a property of a reader on a few seeded cases, or on new ones for XETILE_FUZZ_SECONDS.
import { randomInt } from 'node:crypto';
import fc from 'fast-check';
import { type ErrorCode, XeTileError } from '../../lib';

const SECONDS = Number(process.env.XETILE_FUZZ_SECONDS ?? 0);

/** Sizes and offsets at which arithmetic goes wrong. */
export const EXTREMES = [0, 1, 2, 3, 7, 16, 17, 64, 255, 65536]
  .map(BigInt)
  .concat([24n, 31n, 32n, 53n, 63n, 64n].flatMap((bits) => [2n ** bits - 1n, 2n ** bits, 2n ** bits + 1n]));

export type Outcome = 'accepted' | 'refused';

/** Rethrows any error but a short, plain one with one of these codes. */
export function refusal(error: unknown, ...codes: ErrorCode[]): Outcome {
  if (!(error instanceof XeTileError) || !codes.includes(error.code)) throw error;
  expect(error.reason).toMatch(/^\P{Cc}{1,2000}$/u);
  return 'refused';
}

export interface Edit {
  readonly place: number;
  readonly choice: number;
  readonly removed: number;
  readonly source: 'none' | 'alike' | 'any' | 'odd' | 'run';
}

const edit: fc.Arbitrary<Edit> = fc.record({
  place: fc.noBias(fc.nat()),
  choice: fc.noBias(fc.nat()),
  removed: fc.constantFrom(1, 1, 1, 1, 0, 3),
  source: fc.noBias(fc.constantFrom('alike', 'alike', 'alike', 'odd', 'odd', 'any', 'none', 'run')),
});

/** Mostly one, since that gets furthest. */
export const edits = fc.oneof(fc.tuple(edit), fc.tuple(edit), fc.array(edit, { minLength: 2, maxLength: 4 }));

/** An item of the same kind as the one that it replaces gets further than one that breaks the grammar. */
export function edited<T>(
  items: readonly T[],
  changes: readonly Edit[],
  odd: readonly T[],
  kindOf: (item: T) => unknown,
): T[] {
  return changes.reduce<T[]>(
    (current, { place, choice, removed, source }) => {
      const start = place % (current.length + 1);
      const kind = start < current.length ? kindOf(current[start]!) : undefined;
      const alike = (pool: readonly T[]): readonly T[] => pool.filter((item) => kindOf(item) === kind);
      const pools = {
        none: () => [],
        run: () => items,
        any: () => [...items, ...odd],
        alike: () => alike(items),
        odd: () => alike(odd),
      };
      const pool = pools[source]();
      const first = choice % (pool.length || 1);
      return current.toSpliced(start, removed, ...pool.slice(first, first + (source === 'run' ? 2 + (place % 12) : 1)));
    },
    [...items],
  );
}

const BYTES = [...Array(256).keys()];
export const editedBytes = (bytes: Uint8Array, changes: readonly Edit[]): Buffer =>
  Buffer.from(edited([...bytes], changes, BYTES, () => 0));

const ODD_TOKENS = [
  ...EXTREMES.flatMap((number) => [`${number}`, `-${number}`]),
  ...['1.5', '1e400', '0.0', '1.0e999', '0x7FC00000', '00', 'true', 'null', 'None', '__proto__', 'constructor'],
  ...[
    '""',
    '"\\"',
    '"\\00"',
    '"__proto__"',
    '"__metadata__"',
    '"\x1b[2J"',
    '"\\u001b"',
    "''",
    '\0',
    'é',
    '\u2028',
    '\r',
    '//',
  ],
];

export function editedText(text: string, changes: readonly Edit[], moreTokens: readonly string[] = []): string {
  const tokens =
    text.match(/\s*(?:"[^"\n]*"|'[^'\n]*'|\d+(?:\.\d+)?|x(?=[\d?]|[fiub]+\d|index)|[%#!@^]?[\w.]+|->|[^])/g) ?? [];
  const kindOf = (token: string): string =>
    /^-?\d/.test(token.trim())
      ? '0'
      : token
          .trim()
          .charAt(0)
          .replace(/[a-z]/i, token.includes('.') ? '.' : 'a');
  return edited(tokens, changes, [...ODD_TOKENS, ...moreTokens], kindOf).join('');
}

export function fuzz<Case>(
  name: string,
  runs: number,
  cases: fc.Arbitrary<Case>,
  check: (sample: Case) => Outcome | Promise<Outcome>,
): void {
  const run = async (): Promise<void> => {
    const counts = { accepted: 0, refused: 0 };
    const property = fc.asyncProperty(cases, async (sample) => void counts[await check(sample)]++);
    const end = performance.now() + 1000 * SECONDS;
    do await fc.assert(property, { numRuns: runs, seed: SECONDS > 0 ? randomInt(2 ** 31) : 1 });
    while (performance.now() < end);
    if (SECONDS > 0) process.stdout.write(`${name}: ${counts.accepted} accepted and ${counts.refused} refused\n`);
    expect(Math.min(counts.accepted, counts.refused)).toBeGreaterThan(runs / 20);
  };
  test(name, run, 1000 * (SECONDS + 600));
}
