// Intel's own driver, with no hardware: it judges our calls and their order, but runs no kernel.
import { intelDriverEnvironment } from '../support/drivers';
import { describeWith } from '../support/xe-tools';
import { assembleAffine, BYTES, clean, discover, download, failure, prepare, probe, scratchFolders } from './probe';

const newFolder = scratchFolders();

describeWith(['driverLibraries', 'spirv-as', 'spirv-val'])("Intel's driver", () => {
  describe.each([
    { device: 'pvc', subgroupSizes: [16, 32] },
    { device: 'dg2', subgroupSizes: [8, 16, 32] },
    { device: 'tgllp', subgroupSizes: [8, 16, 32] },
  ] as const)('as $device', ({ device, subgroupSizes }) => {
    const subgroupSize = subgroupSizes[0];
    const run = (script: string) => probe(script, { env: intelDriverEnvironment(device) });

    test('is discovered, and refuses one byte over its limit with both sizes', () => {
      const { gpus } = discover({ env: intelDriverEnvironment(device) });
      expect(gpus).toMatchObject([
        {
          name: expect.stringMatching(/^Intel\(R\) Graphics \[0x\w{4}\]$/),
          vendorId: 0x8086,
          // Of libze_intel_gpu.so.1.3.24595.
          driverVersion: '1.3.24595',
          spirvVersion: 0x10002,
          subgroupSizes,
          hasBlockIo: false,
          hasF16: true,
        },
      ]);
      const limit = gpus[0]!.maxAllocationBytes;
      const step = `allocate x ${limit + 1}`;
      expect(run(`open; ${step}`).failures).toEqual([
        failure(step, 'OUT_OF_MEMORY', new RegExp(`allocate ${limit + 1} bytes .* at most ${limit} bytes`)),
      ]);
    });

    test('accepts a SPIR-V 1.2 kernel and every kind of command', () => {
      // The last launch has an empty view at the very end of an allocation, and memory of no size.
      const script = `${prepare(assembleAffine(newFolder(), { subgroupSize }))} ${'launch x 0 y 0;'.repeat(40)}
        time x 0 y 0; time x 0 y 0; zero y 1 99; copy y 0 x 0 ${BYTES}; allocate none 0; launch none 0 y ${BYTES}
        ${download('y')}`;
      expect(run(script)).toEqual(clean(expect.any(Array)));
    });

    test('refuses a module with block IO, and its log is passed on', () => {
      const step = `load ${assembleAffine(newFolder(), { subgroupSize, usesBlockIo: true })}`;
      expect(run(`open; ${step}`).failures).toEqual([
        failure(step, 'BUILD_FAILED', /zeModuleCreate failed with ZE_RESULT_ERROR_MODULE_BUILD_FAILURE.*log:\n.*\S$/s),
      ]);
    });
  });
});
