import { check, compare, matmulKernel, zeros } from '../../lib';
import { smallIntegers, upload } from '../support/dense';
import { DEVICES } from '../support/devices';
import { launchesOf, LIBRARY_CALLS } from '../support/library-calls';

describe.each(DEVICES)('as it is tiled for %s', (device) => {
  test.each(LIBRARY_CALLS)('check finds nothing in %s', async (call) => {
    const launches = launchesOf(call, device);
    expect(launches).not.toEqual([]);
    for (const { kernel, args, ...options } of launches) {
      expect(await check(kernel, options, ...args)).toEqual({ passed: true, findings: [] });
      await kernel.launch(options, ...args);
    }
  });
});

test.each(['bmg', 'dg2', 'generic'] as const)('check finds nothing in the largest tiles for %s', async (target) => {
  const product = matmulKernel({ m: 4096, n: 4096, k: 4096, dtype: 'bf16', target });
  const [a, b] = [
    upload(smallIntegers('bf16', [260, 100], 1), 'cpu'),
    upload(smallIntegers('bf16', [100, 260], 2), 'cpu'),
  ];
  const report = await check(product, { grid: [2, 2] }, a, b, zeros([260, 260], { device: 'cpu' }));
  expect(report).toEqual({ passed: true, findings: [] });
});

test.each(['matmul with bias and gelu', 'layerNorm', 'causal attention'] as const)(
  'compare finds no departure in %s',
  async (call) => {
    for (const { kernel, args, ...options } of launchesOf(call, 'sim:bmg')) {
      expect(await compare(kernel, options, ...args)).toMatchObject({ passed: true, departure: null });
    }
  },
);
