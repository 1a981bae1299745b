// What loading and saving do in either format: large tensors, views, devices and failures.
import { appendFileSync, readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { describeSafetensors, loadNpy, loadSafetensors, saveNpy, saveSafetensors, tensor, zeros } from '../../lib';
import { onStandIn, WITHOUT_SELF_TEST } from '../runtime/on-gpu';
import { inChild } from '../support/child';
import { useScratchFolder } from '../support/cli';
import { expectRejection } from '../support/errors';
import { describeWithNumpy, numpy } from '../support/numpy';
import { bytesAt, fixture, safetensors } from './formats';

const scratch = useScratchFolder();

/** The hole takes no room on disk. */
function writeSparse(name: string, header: Buffer, hole: number, ending: readonly number[]): void {
  writeFileSync(scratch(name), header);
  truncateSync(scratch(name), header.length + hole);
  appendFileSync(scratch(name), Uint8Array.from(ending));
}

test('one tensor is read without the terabyte before it', async () => {
  writeSparse('x', safetensors({ rest: bytesAt(0, 2 ** 40), last: bytesAt(2 ** 40, 2 ** 40 + 2) }), 2 ** 40, [8, 9]);
  const { last } = await loadSafetensors(scratch('x'), { names: ['last'] });
  expect([...(await last.data())]).toEqual([8, 9]);
  expect((await describeSafetensors(scratch('x'))).tensors.rest).toEqual({ dtype: 'U8', shape: [2 ** 40] });
});

test('a tensor above 2 GB is loaded, while the event loop turns', async () => {
  writeSparse('x', safetensors({ big: bytesAt(0, 2 ** 31 + 2) }), 2 ** 31, [8, 9]);
  let turns = 0;
  const ticker = setInterval(() => turns++, 0).unref();
  using big = (await loadSafetensors(scratch('x'), { device: 'cpu' })).big!;
  clearInterval(ticker);
  expect(turns).toBeGreaterThan(10);
  expect([...(await big.slice([2 ** 31 - 1], [3]).data())]).toEqual([0, 8, 9]);
});

describeWithNumpy('tensors of several pieces', () => {
  const ARRAY = "np.arange(2 * 1100 * 2003, dtype='int32').reshape(2, 1100, 2003)";
  const sameFiles = (): boolean => readFileSync(scratch('ours.npy')).equals(readFileSync(scratch('theirs.npy')));

  test('are loaded from Fortran order and big-endian, and saved from a view', async () => {
    numpy(
      scratch(),
      `a = ${ARRAY}\nnp.save('in.npy', a.astype('>f8', order='F'))\nnp.save('theirs.npy', a.swapaxes(1, 2).copy())`,
    );
    using loaded = await loadNpy(scratch('in.npy'), { dtype: 'i32' });
    expect(loaded.strides).toEqual([1100 * 2003, 2003, 1]);
    await saveNpy(scratch('ours.npy'), loaded.transpose());
    expect(sameFiles()).toBe(true);
  });

  test('go to a GPU and back', () => {
    numpy(scratch(), `np.save('theirs.npy', ${ARRAY})`);
    const [kind] = onStandIn(
      'bmg',
      { env: WITHOUT_SELF_TEST, input: scratch() },
      async ({ loadNpy, saveNpy }, folder) => {
        const loaded = await loadNpy(`${folder}/theirs.npy`);
        await saveNpy(`${folder}/ours.npy`, loaded);
        return loaded.device.kind;
      },
    );
    expect([kind, sameFiles()]).toEqual(['gpu', true]);
  });
});

describe('a save that fails leaves the old file and nothing else', () => {
  beforeEach(() => writeFileSync(scratch('x'), 'old'));
  const expectUntouched = (): void =>
    expect([readdirSync(scratch()), readFileSync(scratch('x'), 'utf8')]).toEqual([['x'], 'old']);

  test('if a tensor is written to meanwhile', async () => {
    const [a, b] = [zeros([2]), zeros([2])];
    const saving = saveSafetensors(scratch('x'), { a, b });
    b.copyFrom(tensor([1, 2]));
    await expectRejection(saving, 'INVALID_ARGUMENT', "'b' was written to while being saved");
    expectUntouched();
  });

  test('if it is disposed of', async () => {
    const disposed = zeros([2]);
    disposed.dispose();
    await expectRejection(saveNpy(scratch('x'), disposed), 'DISPOSED');
    expectUntouched();
  });

  test('if the process exits', () => {
    inChild(
      ({ saveNpy, zeros }, folder) => {
        process.getBuiltinModule('node:fs').watch(folder, () => process.exit());
        return saveNpy(`${folder}/x`, zeros([2 ** 24]));
      },
      { input: scratch() },
    );
    expectUntouched();
  });
});

test('a worker can replace a file', () => {
  writeFileSync(scratch('x'), 'old');
  inChild(
    (_, workerData) => {
      const { Worker } = process.getBuiltinModule('node:worker_threads');
      new Worker(`require('xetile').saveSafetensors(require('node:worker_threads').workerData, {})`, {
        eval: true,
        workerData,
      });
    },
    { input: scratch('x') },
  );
  expect(readFileSync(scratch('x'))).toEqual(safetensors('{}      '));
});

test("ml_dtypes' bfloat16 is read from an .npy file, but only on request", async () => {
  const loaded = await loadNpy(fixture('bf16.npy'), { dtype: 'bf16' });
  expect([...(await loaded.data())]).toEqual([1, -2.5, 0.15625, Infinity, -0, 384]);
  await expectRejection(loadNpy(fixture('bf16.npy')), 'INVALID_FILE', 'If they are bfloat16, ask for the dtype bf16');
});
