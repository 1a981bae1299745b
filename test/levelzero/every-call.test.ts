// Fails each call that a session makes to the driver, one at a time, in each way that we tell apart.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Ledger, standInEnvironment, type StandInOptions, withLedger, ZE_RESULT } from '../support/drivers';
import { describeWith, locate } from '../support/xe-tools';
import { affineOf, assembleAffine, BYTES, download, PROBE, probe, scratchFolders, upload } from './probe';

const newFolder = scratchFolders();

/** What the library can call, without the prefix `ze`. */
const IMPORTS = [
  ...readFileSync(join(__dirname, '../../native/levelzero/loader.h'), 'utf8').matchAll(/XETILE_IMPORT\((\w+)\);/g),
].map(([, name]) => `ze${name}`);

/** How often these are called depends on timing, so a later run may not get to the call that is to fail. */
const TIMING = /^ze(Fence(HostSynchronize|Create|Destroy)|CommandList(Create|Destroy)|ContextGetStatus|Mem|Event)/;
/** Waiting polls with these, and the first few polls stand for the rest. */
const POLLS = /^ze(FenceHostSynchronize|ContextGetStatus)$/;
const MOST_POLLS = 12;

const WAYS = [
  { way: 'an unknown error', result: ZE_RESULT.unknown, isLasting: false, code: 'DRIVER_ERROR' },
  { way: 'a passing lack of memory', result: ZE_RESULT.outOfDeviceMemory, isLasting: false, code: 'OUT_OF_MEMORY' },
  { way: 'a lasting lack of memory', result: ZE_RESULT.outOfDeviceMemory, isLasting: true, code: 'OUT_OF_MEMORY' },
  { way: 'the loss of the device', result: ZE_RESULT.deviceLost, isLasting: false, code: 'DEVICE_LOST' },
];

describeWith(['driverLibraries', 'launcher', 'spirv-as', 'spirv-val'])('failing each call in turn', () => {
  const expected = affineOf(0, 2).with(0, 0);
  let steps: string;
  let refusedStep: string;
  beforeAll(() => {
    refusedStep = `load ${assembleAffine(newFolder(), { usesBlockIo: true })}`;
    // Every kind of command, a failed build, and an allocation with the build that it needs.
    steps = `open; ${refusedStep}; load ${assembleAffine(newFolder(), {})}; ${upload('x')} allocate y ${BYTES}
      allocate big ${5 * 2 ** 30}; time x 0 y 0; launch y 0 big 0; copy big 0 y 0 ${BYTES}; zero y 0 4; ${download('y')}`;
  });

  function session(call: string, failing?: StandInOptions['failing']) {
    // Only the current loader has zeInitDrivers, and only a wait that drags on asks for the context's status.
    const command = call === 'zeInitDrivers' ? [...locate('launcher'), PROBE] : undefined;
    const kernelMilliseconds = call === 'zeContextGetStatus' ? 250 : 0;
    const [outcome, ledger] = withLedger((ledger) =>
      probe(steps, {
        env: standInEnvironment('bmg', { refuses: ['block-io'], kernelMilliseconds, failing, ledger }),
        command: command as [string],
      }),
    );
    const failures = outcome.failures.filter(({ step, code }) => step !== refusedStep || code !== 'BUILD_FAILED');
    return { ...outcome, failures, ledger };
  }

  /** A queue whose last wait failed is kept for good, since the device may be at work on it. */
  const mayAbandon = (call: string, { live }: Ledger): boolean => call === 'zeFenceHostSynchronize' && 'fence' in live;

  test.each(IMPORTS)('%s', (call) => {
    const healthy = session(call);
    expect(healthy).toMatchObject({ results: [expected], failures: [], stderr: '' });
    const count = healthy.ledger.calls[call] ?? 0;
    expect(count).toBeGreaterThan(0);

    for (let number = 1; number <= (POLLS.test(call) ? Math.min(count, MOST_POLLS) : count); number++) {
      for (const { way, result, isLasting, code } of WAYS) {
        const { results, failures, stderr, ledger } = session(call, {
          call,
          result,
          [isLasting ? 'from' : 'nth']: number,
        });
        const [first] = failures;
        const verdict = {
          at: `call ${number}, with ${way}`,
          stderr,
          wasFailed: ledger.failedCalls > 0 || (number > 1 && TIMING.test(call)),
          live: mayAbandon(call, ledger) ? {} : ledger.live,
          ...(first ?? { results }),
        };
        const isDiscovery = /^ze(Init|Driver|Device)/.test(call);
        const firstCode = isDiscovery ? 'NO_DEVICE' : call === 'zeFenceHostSynchronize' ? 'DEVICE_LOST' : code;
        // Where a failure is passed over, a lost device shows at the next call.
        const cause = code === 'DEVICE_LOST' ? /ZE_RESULT_ERROR_DEVICE_LOST/ : new RegExp(`${call} failed with ZE_`);
        expect(verdict).toEqual({
          at: verdict.at,
          stderr: '',
          wasFailed: true,
          live: {},
          ...(first
            ? { step: first.step, code: firstCode, message: expect.stringMatching(cause) }
            : { results: [expected] }),
        });
        expect(failures.filter((later) => later.code !== firstCode)).toEqual([]);
        if (!isLasting && firstCode !== 'DEVICE_LOST') expect(failures.length).toBeLessThanOrEqual(1);
      }
    }
  });
});
