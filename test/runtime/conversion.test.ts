import { inspect } from 'node:util';
import { type DType, fromBytes, tensor, zeros } from '../../lib';
import { randomNumbers } from '../support/dense';
import { ALL_DTYPES, convertTo, FLOAT_FORMATS, integerLimits, isFloat, roundTo } from '../support/numbers';
import { copyAsGpu } from './copy-as-gpu';

const device = 'cpu';
const bothSigns = <T extends number | bigint>(values: T[]): T[] => values.flatMap((value) => [value, -value as T]);

/** For each format: ties and their neighbours, among normal numbers, among subnormals and at the overflow. */
const FLOAT_EDGES = bothSigns([
  ...[
    0,
    0.5,
    0.99,
    1.5,
    2.5,
    127.5,
    128,
    129,
    255.5,
    256,
    32767.5,
    32769,
    2 ** 31,
    2 ** 31 + 1,
    2 ** 63,
    1e300,
    Infinity,
    NaN,
  ],
  ...Object.values(FLOAT_FORMATS).flatMap(({ precision, greatestExponent }) => {
    const [half, smallest] = [2 ** -precision, 2 ** (2 - greatestExponent - precision)];
    const ties = [
      1 + half,
      1 + 3 * half,
      smallest / 2,
      1.5 * smallest,
      2.5 * smallest,
      (2 - half) * 2 ** greatestExponent,
    ];
    // The finest of these nudges is lost by a conversion that goes through f32.
    return [smallest, 2 ** (1 - greatestExponent) - smallest / 2, ...ties].flatMap((tie) =>
      [0, 2 ** -50, -(2 ** -50), 2 ** -22, -(2 ** -22)].map((nudge) => tie * (1 + nudge)),
    );
  }),
]);

const INTEGER_EDGES = bothSigns([
  ...[0n, 65519n, 65520n],
  ...[7n, 8n, 11n, 15n, 24n, 31n, 32n, 53n, 63n].flatMap((bit) => [-1n, 0n, 1n, 3n].map((step) => 2n ** bit + step)),
  ...[30n, 54n, 62n].flatMap((bit) =>
    [8n, 24n].flatMap((precision) =>
      [1n, 3n].flatMap((odd) => [-1n, 0n, 1n].map((step) => 2n ** bit + odd * 2n ** (bit - precision) + step)),
    ),
  ),
]);

function valuesOf(dtype: DType): (number | bigint)[] {
  const random = randomNumbers(5);
  const scattered = Array.from({ length: 200 }, () => (random() - 0.5) * 2 ** (random() * 80 - 30));
  if (isFloat(dtype)) return [...FLOAT_EDGES, ...scattered].map((value) => roundTo(dtype, value));
  const [least, greatest] = integerLimits(dtype);
  return INTEGER_EDGES.filter((value) => value >= least && value <= greatest);
}

async function expectConverted(sources: (number | bigint)[], to: DType, data: Promise<ArrayLike<number | bigint>>) {
  const results = await data;
  const wrong = sources
    .map((source, n) => ({
      source,
      got: isFloat(to) ? results[n] : BigInt(results[n]!),
      wanted: convertTo(to, source),
    }))
    .filter(({ got, wanted }) => !Object.is(got, wanted));
  expect(wrong.slice(0, 5).map((entry) => inspect(entry))).toEqual([]);
}

test('the reference rounds as Math.fround does, and knows the other formats', () => {
  expect(FLOAT_EDGES.map((value) => roundTo('f32', value))).toEqual(FLOAT_EDGES.map(Math.fround));
  expect([2049, 2051, 65519, 65520, 2 ** -25].map((value) => roundTo('f16', value))).toEqual([
    2048,
    2052,
    65504,
    Infinity,
    0,
  ]);
  expect([257, 259].map((value) => roundTo('bf16', value))).toEqual([256, 260]);
});

describe.each(ALL_DTYPES)('astype from %s', (from) => {
  const values = valuesOf(from);
  test.each(ALL_DTYPES)('to %s', (to) =>
    expectConverted(values, to, tensor(values, { dtype: from, device }).astype(to).data()),
  );

  test.each(ALL_DTYPES.filter((to) => to !== from))('to %s, by the kernel of a GPU', async (to) => {
    const options = { device: 'sim:bmg' };
    const copy = await copyAsGpu(
      tensor(values, { ...options, dtype: from }),
      zeros([values.length], { ...options, dtype: to }),
    );
    await expectConverted(values, to, copy.data());
  });
});

describe.each(['f16', 'bf16', 'f32', 'f64'] as const)('tensor() rounds once to %s', (dtype) => {
  const convert = (values: Parameters<typeof tensor>[0]) => tensor(values, { dtype, device }).data();
  const natural = INTEGER_EDGES.filter((value) => value >= 0n);

  test('from numbers', () => expectConverted(FLOAT_EDGES, dtype, convert(FLOAT_EDGES)));
  test('from a BigInt64Array', () =>
    expectConverted(valuesOf('i64'), dtype, convert(BigInt64Array.from(valuesOf('i64') as bigint[]))));
  test('from a BigUint64Array', () => expectConverted(natural, dtype, convert(BigUint64Array.from(natural))));
  test('from bigints of any size, among numbers', () => {
    const values = [0.1, ...INTEGER_EDGES, ...INTEGER_EDGES.map((value) => (value << 40n) + 1n), 2n ** 1024n];
    return expectConverted(values, dtype, convert(values));
  });
});

test.each(['f16', 'bf16'] as const)('every %s has the value that its bits spell, and survives f32', async (dtype) => {
  const { precision, greatestExponent } = FLOAT_FORMATS[dtype];
  const unit = 2 ** (precision - 1);
  const spelt = (bits: number): number => {
    const [field, fraction] = [((bits & 0x7fff) / unit) | 0, (bits % unit) / unit];
    const finite =
      field === 0 ? fraction * 2 ** (1 - greatestExponent) : (1 + fraction) * 2 ** (field - greatestExponent);
    return (bits >> 15 ? -1 : 1) * (field <= 2 * greatestExponent ? finite : fraction === 0 ? Infinity : NaN);
  };
  const patterns = Uint16Array.from({ length: 2 ** 16 }, (_, bits) => bits);
  const all = fromBytes(patterns, { dtype, device });
  for (const values of [await all.data(), await all.astype('f32').astype(dtype).data()]) {
    expect([...patterns.filter((bits) => !Object.is(values[bits], spelt(bits)))]).toEqual([]);
  }
});
