// Jobs that nobody awaits finish without waking the event loop. Those that somebody awaits must wake it.
import { kernel, matmul, tensor, zeros } from '../../lib';
import { inChild } from '../support/child';
import { expectRejection } from '../support/errors';

/** Runs for years. */
const endless = kernel('endless', { out: { dtype: 'f32', shape: [1, 1] } }, (x, { out }) => {
  const tile = x.initTile(out, [0, 0], [1, 1]);
  x.for(0, 2 ** 52, 1, [], () => (x.storeTile(x.addf(x.loadTile(tile), 1), tile), []));
});

test('a result that is awaited late does not wait for the endless work behind it', async () => {
  const two = tensor([[2]], { device: 'cpu' });
  const [first, second] = [new AbortController(), new AbortController()];
  const before = matmul(two, two);
  const blocker = endless.launch({ grid: 1, signal: first.signal }, zeros([1, 1], { device: 'cpu' }));
  const between = matmul(two, before);
  const behind = endless.launch({ grid: 1, signal: second.signal }, zeros([1, 1], { device: 'cpu' }));
  await before.ready();

  first.abort();
  await expectRejection(blocker, 'CANCELLED');
  // By now the queue has said all that it will, and only the last launch is awaited.
  await new Promise((resolve) => setTimeout(resolve, 50));
  await between.ready();

  second.abort();
  await expectRejection(behind, 'CANCELLED');
  expect([...(await between.data())]).toEqual([8]);
});

test('a process ends once work that nobody awaits is done, on every device', () => {
  const ended = inChild(async ({ matmul, zeros }) => {
    const operands = ['sim:generic', 'cpu'].map((device) => zeros([24, 24], { device }));
    for (const a of operands) for (let n = 0; n < 45; n++) matmul(a, a);
    await new Promise((resolve) => process.once('beforeExit', resolve));
    return true;
  });
  expect(ended).toBe(true);
});
