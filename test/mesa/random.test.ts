// Mesa takes seconds to build one of these kernels, so they run only when XETILE_TEST_RUNS says how many.
import fc from 'fast-check';
import { expectAsOnCpu, randomExpression } from '../support/random-expressions';
import { NO_TIME_LIMIT, searchOf } from '../support/search';
import { describeWithMesa, useMesa } from './mesa';

const search = searchOf(0);

(search.numRuns > 0 ? describeWithMesa : describe.skip)("random expressions on Mesa's device", () => {
  const mesa = { name: 'Mesa', device: 'cpu', launch: useMesa() };
  test(
    'are as on the CPU',
    async () => {
      const property = fc.asyncProperty(fc.noBias(fc.gen()), (draw) => {
        const tested = randomExpression(draw);
        fc.pre(!tested.needsF64);
        return expectAsOnCpu(tested, [mesa]);
      });
      await fc.assert(property, { ...search, endOnFailure: true });
    },
    NO_TIME_LIMIT,
  );
});
