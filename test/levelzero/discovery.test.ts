// What is found through Intel's loaders, old and current. The stand-in driver reports any misuse on standard error.
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { intelDriverEnvironment, standInEnvironment, ZE_RESULT } from '../support/drivers';
import { describeWith, locate } from '../support/xe-tools';
import {
  affineOf,
  assembleAffine,
  clean,
  discover,
  failure,
  PROBE,
  probe,
  type ProbeOptions,
  roundTrip,
  scratchFolders,
} from './probe';

const newFolder = scratchFolders();
const GB = 2 ** 30;

describeWith(['driverLibraries', 'launcher', 'spirv-as', 'spirv-val'])('discovery', () => {
  let affine: string;
  beforeAll(() => {
    affine = assembleAffine(newFolder(), {});
  });

  test('a GPU is described in full', () => {
    expect(discover({ env: standInEnvironment('bmg') })).toEqual({
      problem: '',
      stderr: '',
      gpus: [
        {
          name: 'Stand-in for bmg',
          uuid: '8680'.padEnd(32, '0'),
          identity: '8086-e20b-20.1.0-160eu-1.3.39000',
          vendorId: 0x8086,
          deviceId: 0xe20b,
          ipVersion: 0x05004000,
          driverVersion: '1.3.39000',
          isIntegrated: false,
          executionUnits: 160,
          subgroupSizes: [16, 32],
          hasBlockIo: true,
          hasDpas: true,
          hasF16: true,
          hasF64: true,
          slmBytes: 128 * 1024,
          maxGroupSize: 1024,
          spirvVersion: 0x10004,
          memoryBytes: 12 * GB,
          maxAllocationBytes: 12 * GB,
        },
      ],
    });
  });

  test('each of several devices has its own capabilities', () => {
    const { gpus } = discover({ env: standInEnvironment(['pvc-vg', 'dg2', 'tgl', 'future', 'generic']) });
    expect(gpus).toMatchObject([
      { ipVersion: 0x030f4007, subgroupSizes: [16, 32], hasBlockIo: true, hasDpas: false },
      { ipVersion: 0x030dc008, subgroupSizes: [8, 16, 32], hasBlockIo: false, hasDpas: true, hasF64: false },
      { ipVersion: 0x03000000, isIntegrated: true, hasBlockIo: false, hasDpas: false, slmBytes: 64 * 1024 },
      { hasBlockIo: true, hasDpas: true, slmBytes: 192 * 1024 },
      { hasBlockIo: false, hasDpas: false, maxGroupSize: 512 },
    ]);
  });

  test('two cards of one model share an identity, but not a UUID', () => {
    const [first, second] = discover({ env: standInEnvironment(['bmg', 'bmg']) }).gpus;
    expect(first!.identity).toBe(second!.identity);
    expect(first!.uuid).not.toBe(second!.uuid);
  });

  test('what an old driver does not report reads as absent', () => {
    expect(discover({ env: standInEnvironment('pvc', { age: 'old' }) }).gpus).toMatchObject([
      { ipVersion: 0, hasBlockIo: false, hasDpas: false, spirvVersion: 0x10002, maxAllocationBytes: 4 * GB - 8192 },
    ]);
  });

  test('a device that cannot be examined does not hide the next', () => {
    const failing = { call: 'zeDeviceGetComputeProperties', result: ZE_RESULT.unknown, nth: 1 };
    expect(discover({ env: standInEnvironment(['bmg', 'dg2'], { failing }) })).toMatchObject({
      gpus: [{ name: 'Stand-in for dg2' }],
      problem: '',
    });
  });

  test('a GPU that is not there cannot be opened', () => {
    expect(probe('open 1', { env: standInEnvironment('bmg') }).failures).toEqual([
      failure('open 1', 'NO_DEVICE', 'no GPU 1'),
    ]);
  });

  test("Intel's driver and ours are both asked", () => {
    const [intel, ours] = [intelDriverEnvironment('dg2'), standInEnvironment('bmg')];
    const ZE_ENABLE_ALT_DRIVERS = `${intel.ZE_ENABLE_ALT_DRIVERS},${ours.ZE_ENABLE_ALT_DRIVERS}`;
    expect(discover({ env: { ...intel, ...ours, ZE_ENABLE_ALT_DRIVERS } }).gpus).toMatchObject([
      { driverVersion: '1.3.24595' },
      { name: 'Stand-in for bmg' },
    ]);
  });

  describe.each(['old', 'current'])('under the %s loader', (loader) => {
    const under = (env: NodeJS.ProcessEnv): ProbeOptions =>
      loader === 'old'
        ? { env }
        : { env: { ...env, ZE_ENABLE_HANDLE_LIFETIME: '1' }, command: [...locate('launcher'), PROBE] };

    test.each([
      ['a current driver', {}],
      ['an old driver', { age: 'old' }],
      ['a driver that refuses zeInitDrivers', { failing: { call: 'zeInitDrivers', result: ZE_RESULT.uninitialized } }],
    ] as const)('%s runs a kernel', (_, options) => {
      expect(probe(roundTrip(affine), under(standInEnvironment('bmg', options)))).toEqual(clean(affineOf(0)));
    });

    test('every device of two drivers runs a kernel', () => {
      const env = standInEnvironment(['bmg', 'lnl']);
      const second = join(newFolder(), 'second.so');
      copyFileSync(env.ZE_ENABLE_ALT_DRIVERS!, second);
      env.ZE_ENABLE_ALT_DRIVERS += `,${second}`;
      const gpus = [0, 1, 2, 3];
      expect(probe(gpus.map((gpu) => `${roundTrip(affine, gpu)} close;`).join(''), under(env))).toEqual(
        clean(...gpus.map(() => affineOf(0))),
      );
    });
  });

  test('the current loader does without zeInit', () => {
    const env = standInEnvironment('bmg', { failing: { call: 'zeInit', result: ZE_RESULT.uninitialized } });
    expect(probe(roundTrip(affine), { env, command: [...locate('launcher'), PROBE] })).toEqual(clean(affineOf(0)));
  });
});
