import { shell } from '../support/cli';
import { describeWithDrivers, standInEnvironment } from '../support/drivers';

test('the CPU, the simulators and the default are listed', () => {
  const { status, stdout } = shell('XETILE_THREADS=1 xetile devices');
  expect(status).toBe(0);
  expect(stdout).toMatch(/^cpu +.*, 1 thread$/m);
  expect(stdout).toMatch(/^sim +.*sim:bmg/m);
  expect(stdout).toMatch(/^auto +.*XETILE_DEVICE makes cpu the default$/m);
});

describeWithDrivers('under the stand-in driver', () => {
  const survey = (env: NodeJS.ProcessEnv): unknown => JSON.parse(shell('xetile devices --json', { env }).stdout);

  test.each(['bmg', 'tgl'] as const)('a usable %s is what auto means', (target) => {
    const devices = [{ name: 'gpu:0', target }, { name: 'cpu' }];
    expect(survey(standInEnvironment(target))).toMatchObject({ devices, problems: [], auto: 'gpu:0' });
  });

  test('a GPU that does not open is explained', () => {
    const env = standInEnvironment('bmg', { failing: { call: 'zeContextCreate', result: 0x70000001 } });
    expect(survey(env)).toMatchObject({ problems: [expect.stringContaining('zeContextCreate')], auto: 'cpu' });
  });

  test('a GPU that cannot be used is explained by every command', () => {
    const env = standInEnvironment('tgl', { failing: { call: 'zeModuleCreate', result: 0x70000004 } });
    const why = expect.stringContaining('failed its basic self-test');
    expect(survey(env)).toMatchObject({ devices: [{ name: 'cpu' }], problems: [why], auto: 'cpu' });
    expect(shell('xetile matmul 0 0 0 --device auto', { env })).toMatchObject({ status: 0, stdout: why });
    expect(shell('xetile matmul 0 0 0 --device gpu', { env })).toEqual({ status: 1, stdout: '', stderr: why });
  });
});
