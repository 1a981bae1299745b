// The suites that run on every device, pointed at `gpu`: through Intel's loader and validation layer to the stand-in
// driver, as one GPU of each tier. Each tier takes a share of them, and with XETILE_TEST_ALL=1 all.
import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { describeWithDrivers, standInEnvironment, withLedger } from '../support/drivers';

const ALL = ['test/ops/', 'test/kernels/', 'test/dsl/', 'test/runtime/(create|views|queue)'];
const SHARES = [
  { device: 'bmg', share: ['test/ops/', 'test/runtime/(create|views|queue)'] },
  { device: 'dg2', share: ['test/kernels/(matmul-numerics|rows)'] },
  { device: 'tgl', share: ['test/kernels/matmul-(numerics|views)'] },
] as const;
const HOUR = 3_600_000;

function runJest(patterns: readonly string[], env: NodeJS.ProcessEnv) {
  const args = [require.resolve('jest/bin/jest'), '--runInBand', '--json', '--testNamePattern=\\bgpu\\b', ...patterns];
  const { status, stdout, stderr, error } = spawnSync(process.execPath, args, {
    cwd: resolve(__dirname, '../..'),
    env: { ...env, XETILE_TEST_DEVICE: 'gpu' },
    encoding: 'utf8',
    maxBuffer: Infinity,
    timeout: HOUR,
  });
  if (error) throw error;
  if (status !== 0) throw new Error(stderr);
  return { passed: JSON.parse(stdout).numPassedTests as number, stderr };
}

describeWithDrivers('the op and library suites pass on the stand-in driver', () => {
  test.each(SHARES)(
    'as $device',
    ({ device, share }) => {
      const patterns = process.env.XETILE_TEST_ALL === '1' ? ALL : share;
      const [{ passed, stderr }, { calls, live }] = withLedger((ledger) =>
        runJest(patterns, standInEnvironment(device, { ledger })),
      );
      // After a step down, another tier's code would have been tested.
      expect(stderr.match(/^.*(xetile test driver:|XETILE_STEPPED_DOWN).*/gm)).toBeNull();
      expect(live).toEqual({});
      expect(Math.min(passed, calls.zeCommandListAppendLaunchKernel!)).toBeGreaterThan(10);
    },
    HOUR,
  );
});
