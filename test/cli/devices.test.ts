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

  test('a usable GPU is what auto means', () => {
    const devices = [{ name: 'gpu:0', target: 'bmg' }, { name: 'cpu' }];
    expect(survey(standInEnvironment('bmg'))).toMatchObject({ devices, problems: [], auto: 'gpu:0' });
  });

  test('a GPU that does not open is explained', () => {
    const env = standInEnvironment('bmg', { failing: { call: 'zeContextCreate', result: 0x70000001 } });
    expect(survey(env)).toMatchObject({ problems: [expect.stringContaining('zeContextCreate')], auto: 'cpu' });
  });

  test('a GPU of another family is explained by every command', () => {
    const env = standInEnvironment('tgl');
    const why = expect.stringContaining('is of the tgl family');
    expect(survey(env)).toMatchObject({ devices: [{ name: 'cpu' }], problems: [why], auto: 'cpu' });
    expect(shell('xetile matmul 0 0 0 --device auto', { env })).toMatchObject({ status: 0, stdout: why });
    expect(shell('xetile matmul 0 0 0 --device gpu', { env })).toEqual({ status: 1, stdout: '', stderr: why });
  });
});
