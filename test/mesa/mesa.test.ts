// Our modules on an executor that we did not write. XETILE_TEST_ALL=1 takes every op test.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { CASES, casesWithEachOp, needsF64 } from '../ops/cases';
import { build, expectCase } from '../ops/op-case';
import { expectAsOnCpu, randomExpression } from '../support/random-expressions';
import { NO_TIME_LIMIT, searchOf } from '../support/search';
import { describeWithMesa, useMesa } from './mesa';

/** Mesa 25.0 folds a product with the constant 0 to 0, even where the other factor is NaN. */
const MISCOMPILED = /reduction mul of f\d+, with no accumulator, with 0/;

/** It rounds 16 lanes with the processor's own instruction only under AVX-512. Its fallback takes 2.5 to 3. */
const isMisrounded = (name: string): boolean =>
  name.startsWith('roundeven') && !(process.platform === 'linux' && readFileSync('/proc/cpuinfo').includes('avx512f'));

describeWithMesa("generic modules on Mesa's device", () => {
  const launch = useMesa();
  const cases = CASES.filter(
    (opCase) => !needsF64(opCase) && !MISCOMPILED.test(opCase.name) && !isMisrounded(opCase.name),
  );

  test.each(casesWithEachOp(cases))('$name', (opCase) => {
    const built = build(opCase);
    // Mesa's fma(-1, 0, 0) is -0. A tolerance of 0 allows that and nothing else.
    const tolerance = opCase.tolerance ?? (/tile_mma|contract/.test(String(built)) ? 0 : undefined);
    return expectCase({ ...opCase, tolerance }, 'cpu', built, launch);
  });

  // Mesa takes seconds to build one of these, so they run only when XETILE_TEST_RUNS says how many.
  const search = searchOf(0);
  if (search.numRuns === 0) return;
  test(
    'random expressions are as on the CPU',
    async () => {
      const property = fc.asyncProperty(fc.noBias(fc.gen()), (draw) => {
        const tested = randomExpression(draw);
        fc.pre(!tested.needsF64);
        return expectAsOnCpu(tested, [{ name: 'Mesa', device: 'cpu', launch }]);
      });
      await fc.assert(property, { ...search, endOnFailure: true });
    },
    NO_TIME_LIMIT,
  );
});
