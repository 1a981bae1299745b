// The errors of one op's or one tensor's values, gathered piece by piece.
import { decodeElements } from '../../host/elements';
import type { ElementType } from '../../ir/elements';
import type { Tolerance } from './tolerances';

export interface Errors {
  /** How many values were compared, and how many of those are outside the tolerance. */
  readonly count: number;
  readonly departed: number;
  /** Infinite where only one side is finite. */
  readonly maxAbsoluteError: number;
  /** Relative to the larger of the two magnitudes. */
  readonly maxRelativeError: number;
  /** Pearson's, over the finite values. Null if either side is constant. */
  readonly correlation: number | null;
  readonly tolerance: Tolerance;
}

/** An element that is outside the tolerance. */
export interface Miss {
  readonly position: number;
  readonly actual: number;
  readonly expected: number;
  readonly bound: number;
}

function numbersOf(bytes: Uint8Array, element: ElementType): Float64Array {
  const values = decodeElements(bytes, element);
  // Mapping is far slower than copying, and only bigints need it.
  return values instanceof BigInt64Array
    ? Float64Array.from(values, Number)
    : new Float64Array(values as ArrayLike<number>);
}

/** Of the finite ones. */
export function largestMagnitude(bytes: Uint8Array, element: ElementType): number {
  return numbersOf(bytes, element).reduce(
    (most, value) => (Number.isFinite(value) ? Math.max(most, Math.abs(value)) : most),
    0,
  );
}

export class Tally {
  #count = 0;
  #departed = 0;
  #absolute = 0;
  #relative = 0;
  /** Sums are taken from the first finite pair, which keeps a large mean from cancelling the variance. */
  #origin: number | undefined;
  readonly #sums = { n: 0, x: 0, y: 0, xx: 0, yy: 0, xy: 0 };

  constructor(
    private readonly element: ElementType,
    private readonly tolerance: Tolerance,
  ) {}

  /** `scale` is what the tolerance is relative to, unless that is each value. Returns the first miss. */
  add(deviceBytes: Uint8Array, cpuBytes: Uint8Array, scale?: Uint8Array | number): Miss | undefined {
    const { element, tolerance } = this;
    const expected = numbersOf(cpuBytes, element);
    const areSame = Buffer.compare(deviceBytes, cpuBytes) === 0;
    const actual = areSame ? expected : numbersOf(deviceBytes, element);
    this.#correlate(actual, expected);
    this.#count += expected.length;
    if (areSame) return undefined;

    const scales = typeof scale === 'object' ? numbersOf(scale, element) : expected;
    const isWideInteger = element === 'i64' || element === 'index';
    const wide = (bytes: Uint8Array, n: number): bigint =>
      new DataView(bytes.buffer).getBigInt64(bytes.byteOffset + 8 * n, true);
    let miss: Miss | undefined;
    for (let position = 0; position < expected.length; position++) {
      const [x, y] = [actual[position] ?? 0, expected[position] ?? 0];
      const difference = isWideInteger ? Number(wide(deviceBytes, position) - wide(cpuBytes, position)) : x - y;
      if (difference === 0 || (!isWideInteger && Object.is(x, y))) continue;
      const isFinite = Number.isFinite(x) && Number.isFinite(y);
      const error = isFinite ? Math.abs(difference) : Infinity;
      this.#absolute = Math.max(this.#absolute, error);
      this.#relative = Math.max(this.#relative, isFinite ? error / Math.max(Math.abs(x), Math.abs(y)) : Infinity);
      const size = typeof scale === 'number' ? scale : Math.abs(scales[position] ?? 0);
      const bound = tolerance.atol + (tolerance.rtol && tolerance.rtol * size);
      // A sum whose terms overflow together may give anything, by its order.
      if (isFinite ? error <= bound : typeof scale === 'object' && size === Infinity) continue;
      this.#departed++;
      miss ??= { position, actual: x, expected: y, bound };
    }
    return miss;
  }

  #correlate(actual: Float64Array, expected: Float64Array): void {
    const origin = (this.#origin ??= expected.find(Number.isFinite));
    if (origin === undefined) return;
    let { n, x, y, xx, yy, xy } = this.#sums;
    for (let position = 0; position < expected.length; position++) {
      const dx = (actual[position] ?? 0) - origin;
      const dy = (expected[position] ?? 0) - origin;
      if (!Number.isFinite(dx + dy)) continue;
      n++;
      x += dx;
      y += dy;
      xx += dx * dx;
      yy += dy * dy;
      xy += dx * dy;
    }
    Object.assign(this.#sums, { n, x, y, xx, yy, xy });
  }

  get errors(): Errors {
    const { n, x, y, xx, yy, xy } = this.#sums;
    const correlation = (xy - (x * y) / n) / (Math.sqrt(xx - (x * x) / n) * Math.sqrt(yy - (y * y) / n));
    return {
      count: this.#count,
      departed: this.#departed,
      maxAbsoluteError: this.#absolute,
      maxRelativeError: this.#relative,
      correlation: Number.isFinite(correlation) ? Math.max(-1, Math.min(correlation, 1)) : null,
      tolerance: this.tolerance,
    };
  }
}

const formatNumber = (value: number, digits: number): string =>
  Number.isInteger(value) && Math.abs(value) < 1e15 ? String(value) : String(Number(value.toPrecision(digits)));

export function describeMiss({ actual, expected, bound }: Miss, device: string): string {
  const allowed = bound > 0 ? `at most ${formatNumber(bound, 2)} is allowed` : 'they must be equal';
  const apart = Number.isFinite(actual - expected)
    ? `They are ${formatNumber(Math.abs(actual - expected), 2)} apart, and ${allowed}.`
    : '';
  return `${formatNumber(actual, 9)} on ${device} and ${formatNumber(expected, 9)} on the CPU. ${apart}`.trimEnd();
}
