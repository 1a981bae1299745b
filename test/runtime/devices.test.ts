import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Device, getDevice, type XeTileError, zeros } from '../../lib';
import { inChild } from '../support/child';
import { describeWithDrivers, standInEnvironment } from '../support/drivers';
import { expectError } from '../support/errors';
import { scratchFolders } from '../levelzero/probe';

const newFolder = scratchFolders();

test('a name finds the same device each time, and a device stands for itself', () => {
  expect(getDevice('cpu')).toMatchObject({ kind: 'cpu', name: 'cpu', target: undefined, fallbackReason: undefined });
  const simulator = getDevice('sim:pvc');
  expect(simulator).toBeInstanceOf(Device);
  expect(simulator).toMatchObject({ kind: 'sim', name: 'sim:pvc', target: 'pvc' });
  expect(getDevice('sim:pvc')).toBe(simulator);
  expect(zeros([1], { device: simulator }).device).toBe(simulator);
});

test.each(['cuda', 'CPU', '', 'gpu:-1', 0])('%j is no device', (name) => {
  expectError(() => getDevice(name as string), 'INVALID_ARGUMENT', "'gpu:N'", String(name));
});

test('an unknown target is refused, with those that exist', () => {
  expectError(() => getDevice('sim:h100'), 'INVALID_ARGUMENT', "'bmg'", "'h100'");
});

test('XETILE_DEVICE is the default, and is named when it is wrong', () => {
  const { env } = process;
  try {
    process.env = { ...env, XETILE_DEVICE: 'sim:lnl' };
    expect(zeros([1]).device.name).toBe('sim:lnl');
    process.env.XETILE_DEVICE = 'cuda';
    expectError(() => getDevice(), 'INVALID_ARGUMENT', 'XETILE_DEVICE', "'cuda'");
  } finally {
    process.env = env;
  }
});

function expectFallback(env: NodeJS.ProcessEnv, reason: RegExp): void {
  const seen = inChild(
    async ({ getDevice, listDevices, matmul, tensor }) => {
      const { kind, fallbackReason } = getDevice();
      const [product] = await matmul(tensor([[2]]), tensor([[3]], { device: 'cpu' })).data();
      const facts = { kind, fallbackReason, product, listed: listDevices().join() };
      try {
        return { ...facts, gpu: getDevice('gpu').name };
      } catch (error) {
        return { ...facts, gpu: `${(error as XeTileError).code} ${(error as XeTileError).reason}` };
      }
    },
    { env },
  );
  expect(seen).toEqual({
    kind: 'cpu',
    fallbackReason: expect.stringMatching(reason),
    product: 6,
    listed: 'cpu',
    gpu: `NO_DEVICE ${seen.fallbackReason}`,
  });
}

test('with no loader, auto is the CPU and says why, and gpu throws', () => {
  // An empty file hides any loader that the machine has.
  const folder = newFolder();
  writeFileSync(join(folder, 'libze_loader.so.1'), '');
  expectFallback({ LD_LIBRARY_PATH: folder }, /no Level Zero loader.*install/is);
});

describeWithDrivers('on the stand-in driver', () => {
  test('with a GPU that fails the basic self-test, auto is the CPU and says why, and gpu throws', () =>
    expectFallback(standInEnvironment('bmg', { miscomputes: 'all' }), /gpu:0 .*basic self-test.*xetile selftest/s));
});
