import { check, compare } from '../../lib';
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

test.each(['matmul with bias and gelu', 'layerNorm', 'causal attention'] as const)(
  'compare finds no departure in %s',
  async (call) => {
    for (const { kernel, args, ...options } of launchesOf(call, 'sim:bmg')) {
      expect(await compare(kernel, options, ...args)).toMatchObject({ passed: true, departure: null });
    }
  },
);
