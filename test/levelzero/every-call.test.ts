// Fails each call that a session makes to the driver, one at a time, in each way that we tell apart.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { XeTileError } from '../../lib';
import { inChild } from '../support/child';
import {
  describeWithDrivers,
  type Ledger,
  standInEnvironment,
  type StandInOptions,
  withLedger,
  ZE_RESULT,
} from '../support/drivers';
import { describeWith, locate } from '../support/xe-tools';
import { affineOf, assembleAffine, BYTES, download, PROBE, probe, scratchFolders, upload } from './probe';

const newFolder = scratchFolders();

/** What the library can call. */
const IMPORTS = [
  ...readFileSync(join(__dirname, '../../native/levelzero/loader.h'), 'utf8').matchAll(/XETILE_IMPORT\((\w+)\);/g),
].map(([, name]) => `ze${name}`);

/** How often these are called depends on timing, so a later run may not get to the call that is to fail. */
const TIMING = /^ze(Fence(HostSynchronize|Create|Destroy)|CommandList(Create|Destroy)|ContextGetStatus|Mem|Event)/;
/** Waiting polls with these, and the first few polls stand for the rest. */
const POLLS = /^ze(FenceHostSynchronize|ContextGetStatus)$/;
const MOST_POLLS = 12;

const UNKNOWN = { way: 'an unknown error', result: ZE_RESULT.unknown, isLasting: false, code: 'DRIVER_ERROR' };
const LOSS = { way: 'the loss of the device', result: ZE_RESULT.deviceLost, isLasting: false, code: 'DEVICE_LOST' };
const WAYS = [
  UNKNOWN,
  { way: 'a passing lack of memory', result: ZE_RESULT.outOfDeviceMemory, isLasting: false, code: 'OUT_OF_MEMORY' },
  { way: 'a lasting lack of memory', result: ZE_RESULT.outOfDeviceMemory, isLasting: true, code: 'OUT_OF_MEMORY' },
  LOSS,
];

/** A queue whose last wait failed is kept for good, since the device may be at work on it. */
const leaksOf = (call: string, { live }: Ledger) => (call === 'zeFenceHostSynchronize' && 'fence' in live ? {} : live);

/** The numbers of the calls to fail. */
function numbersOf(call: string, { calls }: Ledger): number[] {
  const count = Math.min(calls[call] ?? 0, POLLS.test(call) ? MOST_POLLS : Infinity);
  return Array.from({ length: count }, (_, index) => index + 1);
}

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

  test.each(IMPORTS)('%s', (call) => {
    const healthy = session(call);
    expect(healthy).toMatchObject({ results: [expected], failures: [], stderr: '' });
    expect(healthy.ledger.calls).toHaveProperty(call);

    for (const number of numbersOf(call, healthy.ledger)) {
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
          live: leaksOf(call, ledger),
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

// A process of Node takes ten times as long as the probe, so only XETILE_TEST_ALL=1 fails every call here.
describeWithDrivers('failing calls under a program that uses auto', () => {
  const isFull = process.env.XETILE_TEST_ALL === '1';
  /** What this program does not call, or not always. */
  const UNUSED = /^ze(InitDrivers|ContextGetStatus|Event|ModuleBuildLogGetString|CommandListAppendMemoryFill)/;
  const SAMPLE = ['zeFenceCreate', 'zeMemAllocDevice', 'zeKernelCreate', 'zeCommandQueueExecuteCommandLists'];

  const session = (failing?: StandInOptions['failing']) =>
    withLedger((ledger) =>
      inChild(
        async ({ matmul, tensor }) => {
          process.removeAllListeners('warning');
          try {
            const row = tensor([[1, 2, 3]], { dtype: 'f16' });
            return [...(await matmul(row, row.transpose()).data())];
          } catch (error) {
            const { name, code } = error as XeTileError;
            return `${name} ${code}`;
          }
        },
        { env: standInEnvironment('bmg', { failing, ledger }) },
      ),
    );

  let healthy: Ledger;
  beforeAll(() => {
    [, healthy] = session();
  });

  test.each(isFull ? IMPORTS.filter((call) => !UNUSED.test(call)) : SAMPLE)(
    '%s gives the product or a coded error',
    (call) => {
      const numbers = numbersOf(call, healthy);
      expect(numbers).not.toEqual([]);
      const chosen = isFull ? numbers : [numbers[0]!, numbers.at(-1)!];
      for (const [index, nth] of chosen.entries()) {
        const { result, code } = index % 2 === 0 ? UNKNOWN : LOSS;
        const [outcome, ledger] = session({ call, result, nth });
        const expectedCode = call === 'zeFenceHostSynchronize' ? 'DEVICE_LOST' : code;
        expect([[14], `XeTileError ${expectedCode}`]).toContainEqual(outcome);
        expect({ nth, leaks: leaksOf(call, ledger) }).toEqual({ nth, leaks: {} });
      }
    },
    3_600_000,
  );
});
