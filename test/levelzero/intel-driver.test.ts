// Intel's own driver, with no hardware: it judges our calls and their order, but runs no kernel.
import { intelDriverEnvironment } from '../support/drivers';
import { describeWith } from '../support/xe-tools';
import { assembleAffine, probe, scratchFolders } from './probe';

const newFolder = scratchFolders();

describeWith(['driverLibraries', 'spirv-as', 'spirv-val'])("Intel's driver", () => {
  describe.each([
    { device: 'pvc', subgroupSize: 16 },
    { device: 'dg2', subgroupSize: 8 },
    { device: 'tgllp', subgroupSize: 8 },
  ] as const)('as $device', ({ device, subgroupSize }) => {
    const ask = (...args: (string | number)[]) => probe(args, { env: intelDriverEnvironment(device) });

    test('is discovered', () => {
      expect(ask('discover')).toMatchObject({
        problem: '',
        gpus: [
          {
            name: expect.stringMatching(/^Intel\(R\) Graphics \[0x\w{4}\]$/),
            vendorId: 0x8086,
            // The major, the minor and the build of libze_intel_gpu.so.1.3.24595.
            driverVersion: '1.3.24595',
            minSubgroupSize: subgroupSize,
            hasBlockIo: false,
          },
        ],
      });
    });

    test.each([0, 1, 1_000_003])('allocates %i bytes', (size) => {
      expect(ask('allocate', size)).toMatchObject({ size, misalignment: 0, isOnHost: false, stderr: '' });
    });

    test('refuses one byte over its limit, with both sizes', () => {
      const limit = ask('discover').gpus![0]!.maxAllocationBytes;
      expect(ask('allocate', limit + 1)).toMatchObject({
        code: 'OUT_OF_MEMORY',
        message: expect.stringMatching(new RegExp(`allocate ${limit + 1} bytes .* at most ${limit} bytes`)),
      });
    });

    test('accepts a SPIR-V 1.2 kernel, its launch and the copies around it', () => {
      const module = assembleAffine(newFolder(), { subgroupSize });
      expect(ask('run', module)).toEqual({ wasCancelled: false, values: expect.any(Array), stderr: '' });
    });

    test('refuses a module with block IO, and its log is passed on', () => {
      const module = assembleAffine(newFolder(), { subgroupSize, usesBlockIo: true });
      expect(ask('run', module)).toMatchObject({
        code: 'BUILD_FAILED',
        message: expect.stringMatching(/zeModuleCreate failed with ZE_RESULT_ERROR_MODULE_BUILD_FAILURE.*log:\n.*\S$/s),
      });
    });
  });

  test('accepts an empty view at the very end of an allocation', () => {
    const outcome = probe(['run', assembleAffine(newFolder(), {}), 'empty-view'], {
      env: intelDriverEnvironment('pvc'),
    });
    expect(outcome).toEqual({ wasCancelled: false, values: expect.any(Array), stderr: '' });
  });
});
