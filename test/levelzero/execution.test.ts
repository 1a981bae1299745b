// The queue and the memory pools, on the stand-in driver, which reports any misuse or leak on standard error.
import { type StandInDevice, standInEnvironment, type StandInOptions, withLedger, ZE_RESULT } from '../support/drivers';
import { describeWith } from '../support/xe-tools';
import {
  affineOf,
  assembleAffine,
  BYTES,
  clean,
  download,
  failure,
  prepare,
  probe,
  scratchFolders,
  upload,
  WORDS,
} from './probe';

const newFolder = scratchFolders();
const MB = 2 ** 20;
const GB = 2 ** 30;

const run = (script: string, options: StandInOptions = {}, device: StandInDevice = 'bmg') =>
  withLedger((ledger) => probe(script, { env: standInEnvironment(device, { ...options, ledger }) }));

/** Steps that allocate, and use the memory so that the device has to find it. */
const touch = (name: string, size: number): string => `allocate ${name} ${size}; zero ${name} 0 64;`;

describeWith(['driverLibraries', 'spirv-as', 'spirv-val'])('on the stand-in driver', () => {
  let affine: string;
  let ready: string;
  beforeAll(() => {
    affine = assembleAffine(newFolder(), {});
    ready = prepare(affine);
  });
  const thereAndBack = 'launch x 0 y 0; launch y 0 x 0;';

  describe('commands', () => {
    test('are submitted without a wait for those before, and take effect in order', () => {
      // The device starts nothing until it has all 20, so a round trip would never end.
      const [outcome, { mostInFlight }] = run(`${ready} ${thereAndBack.repeat(10)} ${download('x')}`, {
        waitsForLaunches: 20,
      });
      expect(outcome).toEqual(clean(affineOf(0, 20)));
      expect(mostInFlight).toBeGreaterThanOrEqual(20);
    });

    test('in any number take a bounded number of handles', () => {
      const [outcome, { calls }] = run(`${ready} ${thereAndBack.repeat(500)} ${download('x')}`);
      expect(outcome).toEqual(clean(affineOf(0, 1000)));
      expect(calls.zeCommandListCreate).toBeLessThanOrEqual(32);
    });

    test('are not done when they are submitted, and hold what they use when all else lets go', () => {
      const script = `${ready} launch x 0 y 0; poll; drop x; load ${affine}; ${upload('x', 1000)}
        allocate z ${BYTES}; launch x 0 z 0; ${download('y')} ${download('z')} poll`;
      expect(run(script, { waitsForLaunches: 2 })[0]).toEqual(clean(false, affineOf(0), affineOf(1000), true));
    });

    test('take places within an allocation', () => {
      const script = `open; load ${affine}; host h ${2 * BYTES}; allocate x ${4 * BYTES}; copy h 8 x 64 ${BYTES + 4}
        launch x 68 x ${2 * BYTES}; copy x ${2 * BYTES} x 4 ${BYTES}; zero x 8 8; ${download('x', 4)}`;
      expect(run(script)[0]).toEqual(clean(affineOf(3).with(1, 0).with(2, 0)));
    });

    test('take memory of the host or of another context for an error', () => {
      const [{ failures, stderr }] = run(`${ready} launch h 0 y 0; close; open; zero x 0 4; copy h 0 h 4 4`);
      expect(failures).toEqual(
        ['launch h 0 y 0', 'zero x 0 4', 'copy h 0 h 4 4'].map((step) =>
          failure(step, 'INVALID_ARGUMENT', 'not in the memory of the GPU'),
        ),
      );
      expect(stderr).toBe('');
    });

    test('with a grid that the device cannot count are refused', () => {
      expect(run(`${ready} launch x 0 y 0 65536`, { age: 'old' })[0].failures).toEqual([
        failure('launch x 0 y 0 65536', 'UNSUPPORTED', /at most 65535 workgroups along axis 2, but the grid has 65536/),
      ]);
    });
  });

  describe('copies', () => {
    test.each([0, 4, 2 * MB, 2 * MB + 4, 70 * MB + 12])('of %i bytes arrive whole', (size) => {
      const script = `open; host a ${size}; host b ${size} 7; allocate x ${size}; allocate y ${size}
        copy a 0 x 0 ${size}; copy x 0 y 0 ${size}; copy y 0 b 0 ${size}; finish; compare a b`;
      expect(run(script)[0]).toEqual(clean(true));
    });

    test('to the device wait for what is on its way to their source', () => {
      const script = `${ready} launch x 0 y 0; copy y 0 h 0 ${BYTES}; copy h 0 x 0 ${BYTES}; ${download('x')}`;
      expect(run(script, { kernelMilliseconds: 50 })[0]).toEqual(clean(affineOf(0)));
    });

    test('to the host that fail halfway write nothing afterwards', () => {
      const size = 4 * MB;
      const script = `${ready} allocate big ${size}; host a ${size}; host b ${size}; launch x 0 y 0
        copy big 0 a 0 ${size}; launch x 0 y 0; finish; compare a b`;
      const failing = { call: 'zeCommandListAppendMemoryCopy', result: ZE_RESULT.unknown, nth: 3 };
      expect(run(script, { failing, waitsForLaunches: 2 })[0]).toEqual({
        ...clean(true),
        failures: [failure(`copy big 0 a 0 ${size}`, 'DRIVER_ERROR', 'zeCommandListAppendMemoryCopy')],
      });
    });
  });

  describe('kernel time', () => {
    const timed = (): string => `${ready} time x 0 y 0; launch x 0 y 0; finish; time x 0 y 0 1; finish; nanoseconds`;

    // 24 workgroups and then 12, at 10 µs each. The old driver rounds its 52.083 ns to 52.
    test.each([
      { device: 'bmg', options: {}, nanoseconds: 360_000 },
      { device: 'pvc', options: {}, nanoseconds: 360_000 },
      { device: 'pvc', options: { age: 'old' }, nanoseconds: 36 * 192 * 52 },
    ] as const)('is read from a clock that wraps, on $device $options', ({ device, options, nanoseconds }) => {
      expect(run(timed(), options, device)[0]).toEqual(clean(nanoseconds));
    });

    test("is the host's where the driver gives no timestamps", () => {
      const failing = { call: 'zeEventQueryKernelTimestamp', result: ZE_RESULT.unknown };
      expect(run(timed(), { failing, kernelMilliseconds: 20 })[0].results[0]).toBeGreaterThanOrEqual(40e6);
    });

    test('costs nothing unless it is asked for', () => {
      expect(run(`${ready} launch x 0 y 0; finish`)[1].calls).not.toHaveProperty('zeEventPoolCreate');
    });
  });

  describe('device memory', () => {
    test.each([0, 1, 100_000])('of %i bytes is aligned, and out of reach of the host', (size) => {
      expect(run(`peek ${size}`)[0]).toEqual(clean({ misalignment: 0, isReadable: false }));
    });

    test('is used again for similar sizes', () => {
      const sizes = Array.from({ length: 100 }, (_, index) => MB - 100 * index);
      const [outcome, { calls }] = run(`open; ${sizes.map((size) => `${touch('x', size)} finish;`).join('')}`);
      expect(outcome).toEqual(clean());
      expect(calls.zeMemAllocDevice).toBe(1);
    });

    test('is pooled up to a quarter of the device', () => {
      const sizes = Array.from({ length: 20 }, (_, index) => GB + 64 * (index + 1));
      const [, { mostDeviceBytes }] = run(`open; ${sizes.map((size) => `${touch('x', size)} finish;`).join('')}`);
      expect(Math.round(mostDeviceBytes / GB)).toBe(3);
    });

    test('that runs out is won back from the pool and from work in flight', () => {
      const script = `${ready} ${touch('pooled', 3 * MB)} finish; drop pooled
        allocate held ${4 * MB}; launch x 0 held 0; drop held; ${touch('z', 7 * MB)} launch x 0 z 0; ${download('z')}`;
      expect(run(script, { memoryBytes: 8 * MB, kernelMilliseconds: 50 })[0]).toEqual(clean(affineOf(0)));
    });

    test("that runs out is won back from another context's pool", () => {
      const script = `open; ${touch('kept', 64)} ${touch('pooled', 5 * MB)} finish; drop pooled; close
        ${ready} ${touch('z', 5 * MB)} launch x 0 z 0; ${download('z')}`;
      expect(run(script, { memoryBytes: 8 * MB })[0]).toEqual(clean(affineOf(0)));
    });

    test("is never promised beyond the device's, though the driver would", () => {
      const [{ failures }] = run(`open; ${touch('a', 7 * GB)} ${touch('b', 7 * GB)} drop a; zero b 0 4; finish`);
      expect(failures).toEqual([
        failure(
          'zero b 0 64',
          'OUT_OF_MEMORY',
          `${7 * GB} bytes on Stand-in for bmg, where xetile holds ${7 * GB} of ${12 * GB} bytes`,
        ),
      ]);
    });

    test('above 4 GB is reached to its end, by a module that is built once more for it', () => {
      const far = 5 * GB - BYTES;
      const script = `${ready} allocate big ${5 * GB}; launch x 0 big ${far}; launch big ${far} big ${2 ** 32}
        launch x 0 y 0; ${download('big', 2 ** 32)} ${download('big')}`;
      const [outcome, { builds }] = run(script);
      expect(outcome).toEqual(clean(affineOf(0, 2), new Array(WORDS).fill(0)));
      expect(builds).toEqual(['affine', 'affine -ze-opt-greater-than-4GB-buffer-required']);
    });

    test.each([
      { options: { age: 'old' }, limit: 4 * GB - 8192, size: 4 * GB - 8191 },
      { options: { age: 'old' }, limit: 4 * GB - 8192, size: 2 ** 32 + 64 },
      { options: {}, limit: 12 * GB, size: 12 * GB + 1 },
    ] as const)('of $limit bytes is granted, and of $size refused with both sizes', ({ options, limit, size }) => {
      expect(run(`open; ${touch('x', limit)} finish; allocate y ${size}`, options)[0]).toEqual({
        ...clean(),
        failures: [
          failure(`allocate y ${size}`, 'OUT_OF_MEMORY', new RegExp(`${size} bytes .* at most ${limit} bytes`)),
        ],
      });
    });
  });

  describe('closing', () => {
    test('with work in flight does not wait, and all is freed when the work ends', () => {
      // The first launch cannot start until the second, which comes after the close.
      const script = `${ready} allocate old ${BYTES}; launch x 0 old 0; close; ${ready} launch x 0 y 0; finish; outlive old`;
      const [outcome, { live }] = run(script, { waitsForLaunches: 2 });
      expect(outcome).toEqual(clean());
      expect(live).toEqual({});
    });

    test.each([
      { fate: 'keeps the context if its status cannot be had', result: ZE_RESULT.unknown, contexts: 1 },
      { fate: 'frees all if the context is lost', result: ZE_RESULT.deviceLost, contexts: undefined },
    ])('with work that never ends $fate', ({ result, contexts }) => {
      const failing = { call: 'zeContextGetStatus', result };
      const script = `open; load ${affine}; allocate x ${BYTES}; launch x 0 x 0`;
      const [outcome, { live, failedCalls }] = run(script, { hangsAtLaunch: 1, failing });
      expect(outcome).toEqual(clean());
      expect({ contexts: live.context, wasAsked: failedCalls > 0 }).toEqual({ contexts, wasAsked: true });
    });

    test('with work that never ends frees nothing that it uses, and lets the process exit', () => {
      const [outcome, { live }] = run(`${ready} finish; launch x 0 y 0`, { hangsAtLaunch: 1 });
      expect(outcome).toEqual(clean());
      expect(live).toMatchObject({ context: 1, 'command queue': 1, 'command list': 1, module: 1, kernel: 1 });
    });

    test('is not needed for the process to exit while a thread is in the driver', () => {
      for (let attempt = 0; attempt < 5; attempt++)
        expect(run(`${ready} exit`, { leaks: 'ignore' })[0]).toEqual(clean());
    });
  });
});
