// The kernels by which a GPU copies views, on the simulator. conversion.test.ts has their conversions.
import { fromBytes } from '../../lib';
import { dense, expectTensor, filled } from '../support/dense';
import { SIMULATORS } from '../support/devices';
import { embed, place, type Placement } from '../support/placement';
import { copyAsGpu } from './copy-as-gpu';

describe.each(SIMULATORS)('on %s', (device) => {
  test.each<{ shape: number[]; from?: Placement; to?: Placement }>([
    { shape: [1100] },
    { shape: [5, 1, 131], to: { before: [0, 1, 0], after: [1, 0, 0] } },
    { shape: [33, 70], from: { order: [1, 0] } },
    { shape: [64, 64], from: { order: [1, 0] } },
    { shape: [19, 64], from: { before: [1, 32], after: [0, 32] }, to: { order: [1, 0], before: [3, 1] } },
    { shape: [600, 1], from: { after: [0, 2] }, to: { before: [0, 1] } },
    { shape: [3, 2, 9, 17], from: { order: [2, 0, 3, 1] }, to: { before: [0, 1, 0, 2], after: [0, 0, 1, 0] } },
  ])('$shape from $from to $to leaves the surroundings alone', async ({ shape, from, to }) => {
    const source = dense('f16', shape, (n) => (n % 2001) - 1000);
    const { parent, view } = place(filled('f32', shape, 0.5), device, to);
    await copyAsGpu(place(source, device, from).view, view);
    await expectTensor(parent, embed({ ...source, dtype: 'f32' }, to).parent);
  });
});

test('a copy without conversion keeps the bits of every NaN', async () => {
  const bits = Uint16Array.from({ length: 32 * 32 }, (_, n) => 0x7c00 + n);
  const [source, turned] = [0, 1].map(() => fromBytes(bits, { dtype: 'f16', shape: [32, 32], device: 'sim:bmg' }));
  await copyAsGpu(source!.transpose(), turned!);
  const expected = bits.map((_, n) => bits[(n % 32) * 32 + (n >> 5)]!);
  expect([...new Uint16Array((await turned!.bytes()).buffer)]).toEqual([...expected]);
});
