import { shell } from '../support/cli';
import { describeWithDrivers, standInEnvironment } from '../support/drivers';

interface Report {
  results: { path: string; result: string; problem: string | null }[];
}

test('the CPU passes', () => {
  expect(shell('xetile selftest')).toEqual({
    status: 0,
    stdout: expect.stringMatching(/^xetile +\d[^]*^device +cpu[^]*^dpas-f16 +passed[^]* 0 failed, 0 not used\n$/m),
    stderr: '',
  });
});

test('a name that is no device is wrong usage, and a GPU that is not there a failure', () => {
  expect(shell('xetile selftest --device cuda')).toMatchObject({ status: 2, stderr: expect.stringContaining('cuda') });
  expect(shell('xetile selftest --device gpu:99')).toMatchObject({ status: 1, stdout: '' });
});

describeWithDrivers('under the stand-in driver', () => {
  const report = (...pose: Parameters<typeof standInEnvironment>) => {
    const { status, stdout } = shell('xetile selftest --device auto --json', { env: standInEnvironment(...pose) });
    const facts = JSON.parse(stdout) as Report;
    return { ...facts, status, failed: facts.results.filter(({ result }) => result === 'failed') };
  };

  test('the report names the device, its driver and its tier', () => {
    const { status, stdout } = shell('xetile selftest --device gpu', { env: standInEnvironment('dg2') });
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /^device +gpu:0 .*\nhardware +8086-.*\ndriver +\d.*\ntarget +dg2, sub-group 8, DPAS, Intel/m,
    );
    expect(stdout).toMatch(/^dpas-bf16 +passed[^]*^block-load-8 +not used/m);
  });

  test.each([
    { miscomputes: 'dpas', paths: /^dpas-/ },
    { miscomputes: 'block-io', paths: /^block-(?!prefetch)/ },
    { miscomputes: 'block-transpose', paths: /^block-transpose/ },
    { miscomputes: 'shuffle', paths: /^shuffle/ },
    { miscomputes: 'atomics', paths: /atomics$/ },
    { miscomputes: 'all', paths: /./ },
  ] as const)('a wrong $miscomputes fails its own tests', ({ miscomputes, paths }) => {
    const { status, results, failed, ...facts } = report('bmg', { miscomputes });
    expect({ status, ...facts }).toMatchObject({ status: 1, passed: false, device: { name: 'gpu:0' } });
    const names = (some: Report['results']) => some.map(({ path }) => path);
    const own = names(results).filter((path) => paths.test(path));
    // Other kernels shuffle too.
    expect(names(failed)).toEqual(miscomputes === 'shuffle' ? expect.arrayContaining(own) : own);
    expect(failed[0]?.problem).toMatch(/\d+ of \d+ values are wrong/);
  });

  test('a device that is lost on the way still gets its report', () => {
    const { status, results, failed } = report('bmg', { losesAtLaunch: 3 });
    expect({ status, failed }).toEqual({ status: 1, failed: results.slice(2) });
    expect(failed[0]?.problem).toMatch(/^DEVICE_LOST/);
  });
});
