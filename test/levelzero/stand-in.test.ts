// Our stand-in driver under Intel's loaders. It reports every leak and misuse on standard error.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { standInEnvironment, type StandInFaults } from '../support/drivers';
import { describeWith, locate } from '../support/xe-tools';
import { AFFINE_RESULT, assembleAffine, PROBE, probe, scratchFolders } from './probe';

const newFolder = scratchFolders();

const DEVICE_LOST = 0x70000001;
const OUT_OF_DEVICE_MEMORY = 0x70000003;
const UNINITIALIZED = 0x78000001;
const UNKNOWN = 0x7ffffffe;

const SUCCESS = { wasCancelled: false, values: AFFINE_RESULT, stderr: '' };

describeWith(['driverLibraries', 'launcher', 'spirv-as', 'spirv-val'])('the stand-in driver', () => {
  let affine: string;
  beforeAll(() => {
    affine = assembleAffine(newFolder(), {});
  });
  const onBmg = (args: (string | number)[], faults?: StandInFaults) =>
    probe(args, { env: standInEnvironment('bmg', faults) });

  describe.each([
    { device: 'bmg', ipVersion: 0x05004000, minSubgroupSize: 16, hasBlockIo: true, hasDpas: true },
    { device: 'pvc', ipVersion: 0x030f0007, minSubgroupSize: 16, hasBlockIo: true, hasDpas: true },
    { device: 'dg2', ipVersion: 0x030dc008, minSubgroupSize: 8, hasBlockIo: false, hasDpas: true },
    { device: 'tgl', ipVersion: 0x03000000, minSubgroupSize: 8, hasBlockIo: false, hasDpas: false },
  ] as const)('as $device', ({ device, ...capabilities }) => {
    test('is discovered with its capabilities', () => {
      expect(probe(['discover'], { env: standInEnvironment(device) })).toMatchObject({
        gpus: [{ name: `Stand-in for ${device}`, ...capabilities }],
        problem: '',
        stderr: '',
      });
    });

    test('gives results back after the executor is gone, and nothing leaks', () => {
      const module = assembleAffine(newFolder(), { subgroupSize: capabilities.minSubgroupSize });
      expect(probe(['run', module], { env: standInEnvironment(device) })).toEqual(SUCCESS);
    });
  });

  describe('under the current loader', () => {
    test.each([
      ['zeInitDrivers', 'zeInit'],
      ['zeInit', 'zeInitDrivers'],
    ])('starts with %s when %s fails', (_, call) => {
      const env = standInEnvironment('bmg', { failing: { call, result: UNINITIALIZED } });
      expect(probe(['run', affine], { env, command: [...locate('launcher'), PROBE] })).toEqual(SUCCESS);
    });
  });

  describe('memory', () => {
    test.each([0, 1, 100_000])('of %i bytes is aligned, and out of reach of the host', (size) => {
      expect(onBmg(['allocate', size])).toEqual({
        size,
        misalignment: 0,
        isOnHost: false,
        isReadable: false,
        stderr: '',
      });
    });

    test('of 2³² + 64 bytes is refused, not wrapped', () => {
      expect(onBmg(['allocate', 2 ** 32 + 64])).toEqual({
        code: 'OUT_OF_MEMORY',
        message: expect.stringMatching(/4294967360 bytes .* at most 4294959104 bytes/),
        stderr: '',
      });
    });

    test('of the host is not taken as an argument', () => {
      expect(onBmg(['run', affine, 'host-memory'])).toEqual({
        code: 'INVALID_ARGUMENT',
        message: expect.stringContaining('Argument 0 is not in the memory of the GPU'),
        stderr: '',
      });
    });
  });

  describe('a cancelled kernel', () => {
    test('keeps what it uses until it is done, and then nothing leaks', () => {
      expect(onBmg(['run', affine, 'resume'], { kernelMilliseconds: 2000 })).toEqual({
        ...SUCCESS,
        wasCancelled: true,
      });
    });

    test('that ends before the executor does leaks nothing', () => {
      expect(onBmg(['run', affine, 'linger'], { kernelMilliseconds: 1500 })).toMatchObject({
        code: 'CANCELLED',
        stderr: '',
      });
    });

    test('that never ends lets the process exit, and what it uses is never freed', () => {
      const { code, stderr } = onBmg(['run', affine, 'abandon'], { kernelMilliseconds: 3_600_000 });
      expect(code).toBe('CANCELLED');
      const leaks = [
        '2 allocation',
        '1 command list',
        '1 command queue',
        '1 context',
        '1 fence',
        '1 kernel',
        '1 module',
      ];
      expect(stderr).toBe(leaks.map((leak) => `xetile test driver: leaked ${leak}\n`).join(''));
    });
  });

  describe('failures', () => {
    test('a GPU that is not there', () => {
      expect(onBmg(['allocate', 64, 1])).toMatchObject({
        code: 'NO_DEVICE',
        message: expect.stringContaining('no GPU 1'),
      });
    });

    test('a module that the device cannot build has the log', () => {
      const module = assembleAffine(newFolder(), { subgroupSize: 8, usesBlockIo: true });
      expect(probe(['run', module], { env: standInEnvironment('dg2') })).toEqual({
        code: 'BUILD_FAILED',
        message: expect.stringMatching(/^Could not build affine for Stand-in for dg2: .*log:\n.*block/is),
        stderr: '',
      });
    });

    test('a log that cannot be read does not hide the failed build', () => {
      const module = join(newFolder(), 'foreign.spv');
      writeFileSync(module, 'This is text and not a module.');
      expect(onBmg(['run', module], { failing: { call: 'zeModuleBuildLogGetString', result: UNKNOWN } })).toEqual({
        code: 'BUILD_FAILED',
        message: expect.stringMatching(/ZE_RESULT_ERROR_MODULE_BUILD_FAILURE\.$/),
        stderr: '',
      });
    });

    test('a module without the entry point', () => {
      expect(onBmg(['run', assembleAffine(newFolder(), { name: 'other' })])).toEqual({
        code: 'DRIVER_ERROR',
        message: 'zeKernelCreate failed with ZE_RESULT_ERROR_INVALID_KERNEL_NAME.',
        stderr: '',
      });
    });

    test.each([
      'zeInit',
      'zeDriverGet',
      'zeDriverGetProperties',
      'zeDeviceGet',
      'zeDeviceGetProperties',
      'zeDeviceGetComputeProperties',
      'zeDeviceGetModuleProperties',
      'zeDeviceGetCommandQueueGroupProperties',
    ])('%s leaves no GPU, and is named as the reason', (call) => {
      expect(onBmg(['run', affine], { failing: { call, result: UNKNOWN } })).toEqual({
        code: 'NO_DEVICE',
        message: expect.stringContaining(`${call} failed with ZE_RESULT_ERROR_UNKNOWN.`),
        stderr: '',
      });
    });

    test.each([
      'zeContextCreate',
      'zeCommandQueueCreate',
      'zeCommandListCreate',
      'zeFenceCreate',
      'zeModuleCreate',
      'zeKernelCreate',
      'zeMemAllocDevice',
      'zeCommandListReset',
      'zeFenceReset',
      'zeCommandListAppendMemoryCopy',
      'zeCommandListClose',
      'zeCommandQueueExecuteCommandLists',
      'zeKernelSetGroupSize',
      'zeKernelSetArgumentValue',
      'zeCommandListAppendLaunchKernel',
    ])('%s is named, and nothing leaks', (call) => {
      expect(onBmg(['run', affine], { failing: { call, result: OUT_OF_DEVICE_MEMORY } })).toEqual({
        code: 'OUT_OF_MEMORY',
        message: expect.stringContaining(`${call} failed with ZE_RESULT_ERROR_OUT_OF_DEVICE_MEMORY.`),
        stderr: '',
      });
    });

    test('a result that has no name here is given as a number', () => {
      expect(onBmg(['allocate', 64], { failing: { call: 'zeContextCreate', result: 0x7abcdef0 } })).toMatchObject({
        code: 'DRIVER_ERROR',
        message: 'zeContextCreate failed with result 0x7abcdef0.',
      });
    });

    test('a kernel that faults loses the device, and nothing leaks', () => {
      // The prefetch's base is the output, which is not 64-byte aligned here.
      const module = assembleAffine(newFolder(), { usesBlockIo: true });
      expect(onBmg(['run', module, 'misaligned'])).toEqual({
        code: 'DEVICE_LOST',
        message: expect.stringContaining('zeFenceHostSynchronize failed with ZE_RESULT_ERROR_DEVICE_LOST.'),
        stderr: expect.not.stringMatching(/leaked|in use/),
      });
    });

    test('a hang that only the context reports ends the wait', () => {
      const failing = { call: 'zeContextGetStatus', result: DEVICE_LOST };
      expect(onBmg(['run', affine], { failing, kernelMilliseconds: 3_600_000 })).toMatchObject({
        code: 'DEVICE_LOST',
        message: expect.stringContaining('zeContextGetStatus failed with ZE_RESULT_ERROR_DEVICE_LOST.'),
      });
    });
  });
});
