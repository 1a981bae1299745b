// Each fault has its own code, cause and remedy, and spares what it can.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { standInEnvironment, type StandInOptions, withLedger, ZE_RESULT } from '../support/drivers';
import { describeWith } from '../support/xe-tools';
import { affineOf, assembleAffine, BYTES, clean, download, failure, prepare, probe, scratchFolders } from './probe';

const newFolder = scratchFolders();

const run = (script: string, options: StandInOptions = {}, env: NodeJS.ProcessEnv = {}) =>
  probe(script, { env: { ...standInEnvironment('bmg', options), ...env } });

describeWith(['driverLibraries', 'spirv-as', 'spirv-val'])('faults on the stand-in driver', () => {
  let affine: string;
  let withBlockIo: string;
  let ready: string;
  beforeAll(() => {
    affine = assembleAffine(newFolder(), {});
    withBlockIo = assembleAffine(newFolder(), { usesBlockIo: true });
    ready = prepare(affine);
  });

  test('running out of memory spares the other tensors', () => {
    const script = `${ready} launch x 0 y 0; allocate big 2000000; launch x 0 big 0; ${download('y')}`;
    expect(run(script, { memoryBytes: 1_000_000 })).toEqual({
      ...clean(affineOf(0)),
      failures: [
        failure('launch x 0 big 0', 'OUT_OF_MEMORY', /2000000 bytes .*OUT_OF_DEVICE_MEMORY\. Dispose of tensors/),
      ],
    });
  });

  describe('a failed build', () => {
    test.each([{ refuses: ['block-io'] }, { age: 'old' }] satisfies StandInOptions[])(
      'has the log and spares the tensors, with %j',
      (options) => {
        expect(run(`${ready} launch x 0 y 0; load ${withBlockIo}; ${download('y')}`, options)).toEqual({
          ...clean(affineOf(0)),
          failures: [
            failure(
              `load ${withBlockIo}`,
              'BUILD_FAILED',
              /^Could not build affine for Stand-in for bmg with driver .*Update.*log:\nerror: .*block-io$/,
            ),
          ],
        });
      },
    );

    test.each([1, 2])('is not hidden when call %i for its log fails', (nth) => {
      const module = join(newFolder(), 'foreign.spv');
      writeFileSync(module, 'This is text and not a module.');
      const failing = { call: 'zeModuleBuildLogGetString', result: ZE_RESULT.unknown, nth };
      expect(run(`open; load ${module}`, { failing })).toEqual({
        ...clean(),
        failures: [failure(`load ${module}`, 'BUILD_FAILED', /ZE_RESULT_ERROR_MODULE_BUILD_FAILURE\.[^:]*$/)],
      });
    });
  });

  test('a module without the entry point', () => {
    const module = assembleAffine(newFolder(), { name: 'other' });
    expect(run(`open; load ${module}`)).toEqual({
      ...clean(),
      failures: [
        failure(`load ${module}`, 'DRIVER_ERROR', 'zeKernelCreate failed with ZE_RESULT_ERROR_INVALID_KERNEL_NAME.'),
      ],
    });
  });

  test('a result that has no name here is given as a number', () => {
    expect(run('open', { failing: { call: 'zeContextCreate', result: 0x7abcdef0 } }).failures).toEqual([
      failure('open', 'DRIVER_ERROR', 'zeContextCreate failed with result 0x7abcdef0.'),
    ]);
  });

  describe.each([
    {
      fault: 'is lost',
      options: { losesAtLaunch: 1 },
      timeout: '',
      code: 'DEVICE_LOST',
      text: /hung or was reset.*Restart the process/,
    },
    {
      fault: 'never answers',
      options: { hangsAtLaunch: 'affine' },
      timeout: '0.3',
      code: 'DEVICE_TIMEOUT',
      text: /nothing for 0\.3 s.*XETILE_GPU_TIMEOUT/,
    },
  ])('a device that $fault', ({ options, timeout, code, text }) => {
    const attempt = (script: string) =>
      withLedger((ledger) =>
        run(`${ready} launch x 0 y 0; finish; ${script}`, { ...options, ledger }, { XETILE_GPU_TIMEOUT: timeout }),
      );

    test('fails the wait, and all later calls without a word to the driver', () => {
      const later = [
        'allocate z 64',
        `load ${affine}`,
        'launch x 0 y 0',
        'copy x 0 h 0 4',
        'copy h 0 x 0 4',
        'zero x 0 4',
        'poll',
      ];
      const [outcome, { calls }] = attempt(later.join(';'));
      expect(outcome).toEqual({ ...clean(), failures: ['finish', ...later].map((step) => failure(step, code, text)) });
      expect(calls).toMatchObject({ zeModuleCreate: 1, zeCommandQueueExecuteCommandLists: 2 });
    });
  });

  test('a device that never answers ends a wait for room in the queue too', () => {
    const script = `${ready} finish; ${'launch x 0 y 0;'.repeat(33)}`;
    expect(run(script, { hangsAtLaunch: 1 }, { XETILE_GPU_TIMEOUT: '0.3' }).failures.at(-1)).toEqual(
      failure('launch x 0 y 0', 'DEVICE_TIMEOUT', 'Restart the process'),
    );
  });

  test('a copy to the host that a loss overtakes writes nothing', () => {
    const script = `${ready} host before ${BYTES}; launch x 0 y 0; copy y 0 h 0 ${BYTES}; launch x 0 y 0; finish; compare h before`;
    expect(run(script, { losesAtLaunch: 1, waitsForLaunches: 2 })).toEqual({
      ...clean(true),
      failures: [failure('finish', 'DEVICE_LOST', 'ZE_RESULT_ERROR_DEVICE_LOST')],
    });
  });

  test('a kernel that faults loses the device, and nothing leaks', () => {
    // The prefetch's base is the output, which is not 64-byte aligned here.
    const { failures, stderr } = run(`${prepare(withBlockIo)} launch x 0 y 4; finish`);
    expect(failures).toEqual([failure('finish', 'DEVICE_LOST', 'ZE_RESULT_ERROR_DEVICE_LOST')]);
    expect(stderr).toMatch(/^xetile test driver: .*align.*\n$/);
  });

  test('a hang that only the context reports ends the wait', () => {
    const failing = { call: 'zeContextGetStatus', result: ZE_RESULT.deviceLost };
    expect(run(`${ready} launch x 0 y 0; finish`, { failing, hangsAtLaunch: 1 })).toEqual({
      ...clean(),
      failures: [failure('finish', 'DEVICE_LOST', 'zeContextGetStatus failed with ZE_RESULT_ERROR_DEVICE_LOST.')],
    });
  });

  test('cancelling ends a wait, and not the work', () => {
    const script = `${ready} launch x 0 y 0; cancel; finish; resume; launch y 0 x 0; ${download('x')}`;
    expect(run(script, { waitsForLaunches: 2 })).toEqual({
      ...clean(affineOf(0, 2)),
      failures: [failure('finish', 'CANCELLED', 'cancelled')],
    });
  });

  describe('XETILE_GPU_TIMEOUT', () => {
    test('of 0 is no limit', () => {
      const script = `${ready} launch x 0 y 0; ${download('y')}`;
      expect(run(script, { kernelMilliseconds: 300 }, { XETILE_GPU_TIMEOUT: '0' })).toEqual(clean(affineOf(0)));
    });

    test.each(['soon', '-1', '5s', 'nan', 'inf'])('of %s is refused', (value) => {
      expect(run('open', {}, { XETILE_GPU_TIMEOUT: value }).failures).toEqual([
        failure('open', 'INVALID_ARGUMENT', `a number of seconds, or 0 for no limit, but got '${value}'`),
      ]);
    });
  });
});
