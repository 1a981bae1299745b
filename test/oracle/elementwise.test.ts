import { allOps } from '../../lib/ir/nodes';
import { definitionOf, OP_NAMES } from '../../lib/ir/ops';
import { canonicalize } from '../../lib/passes/canonicalize';
import { describeWithMlir } from '../support/mlir-tools';
import { kernelOf, onDevice, onHost, onMlirRunner } from './bodies';
import { floatValue, isFloatType, ulpsBetween, widthOf } from './edge-values';
import { bodyOf, type Case, CASES, FOLDING_ONLY_CASES, rowsOf, titleOf } from './elementwise-cases';

/** Each side is within 1 ulp of the truth for most functions, and the C library within 4 for the rest. */
const APPROXIMATE_ULPS = 4n;

const isNaNIn = (type: string, bits: bigint) => isFloatType(type) && Number.isNaN(floatValue(type, bits));

/** The rows on which two outputs differ, in words that show why. Any NaN is as good as another. */
function differences(
  item: Case,
  rows: readonly bigint[][],
  got: readonly bigint[],
  expected: readonly bigint[],
): string[] {
  expect(got).toHaveLength(expected.length);
  const hex = (bits: bigint) => `0x${bits.toString(16)}`;
  return expected
    .flatMap((wanted, n) => {
      const type = item.results[Math.floor(n / rows.length)];
      const areBothNaN = isNaNIn(type, wanted) && isNaNIn(type, got[n]);
      const isClose =
        item.isApproximate &&
        isFloatType(type) &&
        !isNaNIn(type, wanted) &&
        !isNaNIn(type, got[n]) &&
        ulpsBetween(type, wanted, got[n]) <= APPROXIMATE_ULPS;
      if (got[n] === wanted || areBothNaN || isClose) return [];
      return [`${titleOf(item)} of ${rows[n % rows.length].map(hex).join(', ')}: ${hex(got[n])}, not ${hex(wanted)}`];
    })
    .slice(0, 3);
}

const OPS = [...new Set(CASES.map(({ op }) => op))];

test('every elementwise op that MLIR 19 has is among the cases', () => {
  const newer = ['erfc', 'isnan', 'isinf', 'isfinite', 'isnormal', 'clampf'].map((name) => `math.${name}`);
  expect([...OPS, ...newer].sort()).toEqual(OP_NAMES.filter((name) => definitionOf(name).isElementwise).sort());
});

describeWithMlir("on edge values, as MLIR's runner computes it", () => {
  const runs = CASES.map((item) => {
    const rows = rowsOf(item).filter(item.isDefined ?? (() => true));
    return { item, rows, body: bodyOf(item, rows, 'scalar'), expected: [] as bigint[], fromHost: [] as bigint[] };
  });

  beforeAll(async () => {
    for (const onlyLibm of [true, false]) {
      const group = runs.filter(({ item }) => ['math.expm1', 'math.log1p'].includes(item.op) === onlyLibm);
      onMlirRunner(
        group.map(({ body }) => body),
        { onlyLibm },
      ).forEach((words, n) => (group[n].expected = words));
    }
    (await onHost(runs.map(({ body }) => body))).forEach((words, n) => (runs[n].fromHost = words));
  });

  test.each(OPS)('%s on scalars and vectors on the CPU, in a host function, and as SPIR-V', async (op) => {
    const wrong = { scalar: [] as string[], vector: [] as string[], host: [] as string[], spirv: [] as string[] };
    for (const { item, rows, body, expected, fromHost } of runs.filter((run) => run.item.op === op)) {
      wrong.scalar.push(...differences(item, rows, await onDevice(body), expected));
      wrong.vector.push(...differences(item, rows, await onDevice(bodyOf(item, rows, 'vector')), expected));
      wrong.spirv.push(...differences(item, rows, await onDevice(body, undefined, 'sim:bmg'), expected));
      wrong.host.push(...differences(item, rows, fromHost, expected));
    }
    expect(wrong).toEqual({ scalar: [], vector: [], host: [], spirv: [] });
  });
});

test('a minimum or maximum takes -0 to be below 0', async () => {
  for (const item of CASES.filter(({ op }) => /arith.m(in|ax)\w+f$/.test(op))) {
    const minusZero = 1n << BigInt(widthOf(item.results[0]) - 1);
    const body = bodyOf(item, [[0n, minusZero], [minusZero, 0n]], 'scalar'); // prettier-ignore
    const expected = Array(2).fill(item.op.includes('min') ? minusZero : 0n);
    expect([await onDevice(body), ...(await onHost([body]))]).toEqual([expected, expected]);
  }
});

describe('on constants', () => {
  const NEVER_FOLDED = [
    'arith.divf',
    'arith.remf',
    'arith.bitcast',
    'math.sqrt',
    'math.copysign',
    'math.fma',
    'math.ipowi',
  ];

  test.each(OPS)('%s has the same bits whether or not it is folded', async (op) => {
    for (const item of [...CASES, ...FOLDING_ONLY_CASES].filter((candidate) => candidate.op === op)) {
      // Operands that MLIR leaves undefined are included. A NaN, going in or coming out, would stop the folding.
      const numbers = rowsOf(item).filter((row) => !row.some((bits, n) => isNaNIn(item.operands[n], bits)));
      const results = await onDevice(bodyOf(item, numbers, 'vector'));
      const rows = numbers.filter((_, n) => !isNaNIn(item.results[0], results[n])).slice(0, 4096);

      const constant = bodyOf(item, rows, 'constant');
      const built = kernelOf(constant);
      expect(await onDevice(constant, built)).toEqual(await onDevice(bodyOf(item, rows, 'vector')));
      const unfolded = bodyOf(item, rows, 'scalar');
      if (!item.isApproximate)
        expect(await onDevice(unfolded, undefined, 'sim:bmg')).toEqual(await onDevice(constant, built));
      const remaining = allOps(canonicalize(built.func).body).filter(
        (other) =>
          other.name === op && other.results[0].type.element === item.results[0] && 'shape' in other.results[0].type,
      );
      expect(remaining.length > 0).toBe(Boolean(item.isApproximate) || NEVER_FOLDED.includes(op));
    }
  });
});
