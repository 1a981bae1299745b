// Random kernels over every tile op give the CPU's results on each tier.
import fc from 'fast-check';
import { lacksF64, SIMULATORS } from '../support/devices';
import { executorOf, expectAsOnCpu, randomExpression } from '../support/random-expressions';
import { NO_TIME_LIMIT, searchOf } from '../support/search';

test(
  'random expressions are as on the CPU',
  async () => {
    const others = fc.constantFrom([], [], ['sim:mtl'], ['sim:arl-h']);
    const property = fc.asyncProperty(fc.noBias(fc.gen()), others, (draw, more) => {
      const tested = randomExpression(draw);
      const devices = [...SIMULATORS, ...more].filter((device) => !(tested.needsF64 && lacksF64(device)));
      return expectAsOnCpu(tested, devices.map(executorOf));
    });
    await fc.assert(property, searchOf(100));
  },
  NO_TIME_LIMIT,
);
