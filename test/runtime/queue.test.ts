// The order of work, its failures, and the memory that it holds.
import { kernel, matmul, tensor, zeros } from '../../lib';
import { expectTensor, filled, upload } from '../support/dense';
import { DEVICES } from '../support/devices';
import { expectError, expectRejection } from '../support/errors';

const MATRIX = { dtype: 'f32', shape: ['?', '?'] } as const;
const ones = (size: number, device: string) => upload(filled('f32', [size, size], 1), device);

describe.each(DEVICES)('on %s', (device) => {
  test('work runs in the order that it was enqueued', async () => {
    const value = tensor([[2]], { device });
    const reads = [value.data()];
    for (let step = 0; step < 4; step++) reads.push(value.copyFrom(matmul(value, value)).data());
    expect((await Promise.all(reads)).map(([first]) => first)).toEqual([2, 4, 16, 256, 65536]);
  });

  test.each(DEVICES)('a copy to %s waits for its source, and is not overtaken by a later write', async (other) => {
    const product = matmul(ones(64, device), ones(64, device));
    const copy = product.to(other);
    product.copyFrom(zeros([64, 64], { device: other }));
    await expectTensor(copy, filled('f32', [64, 64], 64));
    await expectTensor(product, filled('f32', [64, 64], 0));
  });

  test('work in flight completes although its tensors are disposed of', async () => {
    const a = ones(64, device);
    const product = matmul(a, a);
    const data = product.data();
    a.dispose();
    product[Symbol.dispose]();
    // If the memory had been freed, these would take it.
    for (let n = 0; n < 4; n++) upload(filled('f32', [64, 64], 5), device);
    expect(new Set(await data)).toEqual(new Set([64]));
  });

  test('a tensor that has been disposed of refuses every use, and so do its views', async () => {
    const [gone, other] = [ones(2, device), ones(2, device)];
    const view = gone.transpose();
    gone.dispose();
    gone.dispose();
    expectError(() => gone.transpose(), 'DISPOSED');
    expectError(() => view.contiguous(), 'DISPOSED');
    expectError(() => gone.to('sim:pvc'), 'DISPOSED');
    expectError(() => other.copyFrom(gone), 'DISPOSED');
    expectError(() => gone.copyFrom(other), 'DISPOSED');
    await expectRejection(view.data(), 'DISPOSED');
    await expectRejection(gone.bytes(), 'DISPOSED');
    await expectTensor(other, filled('f32', [2, 2], 1));
  });
});

describe('a kernel that fails while it runs', () => {
  const stepping = kernel('stepping', { source: MATRIX, out: MATRIX, step: 'index' }, (x, { source, out, step }) => {
    x.for(0, 1, step, () =>
      x.storeTile(x.loadTile(x.initTile(source, [0, 0], [2, 2])), x.initTile(out, [0, 0], [2, 2])),
    );
  });
  const expectFault = (work: Promise<unknown>) => expectRejection(work, 'KERNEL_FAULT', /step must be positive.* 0/);
  const fail = () => {
    const [source, out] = [ones(2, 'cpu'), ones(2, 'cpu')];
    return { source, out, launch: stepping.launch({ grid: 3 }, source, out, 0) };
  };

  test("rejects its launch, at the kernel's own line", async () => {
    expect((await expectFault(fail().launch)).message).toContain('x.for(0, 1, step');
  });

  test('rejects what it writes and all that depends on that, on any device', async () => {
    const { source, out } = fail();
    const dependents = [out, out.transpose(), out.astype('f16'), matmul(source, out), out.to('sim:bmg').to('cpu')];
    for (const dependent of dependents) {
      await expectFault(dependent.ready());
      await expectFault(dependent.data());
    }
    await expectFault(stepping.launch({ grid: 1 }, out, ones(2, 'cpu'), 1));
  });

  test('leaves its inputs, earlier copies and later work alone', async () => {
    const [source, out] = [ones(2, 'cpu'), ones(2, 'cpu')];
    const earlier = out.contiguous();
    void stepping.launch({ grid: 1 }, source, out, 0);
    await expectTensor(source, filled('f32', [2, 2], 1));
    await expectTensor(matmul(source, earlier), filled('f32', [2, 2], 2));
  });

  test('is forgotten once all that it wrote has been overwritten, and not before', async () => {
    const { source, out } = fail();
    out.slice([0, 0], [1, 2]).copyFrom(source.slice([0, 0], [1, 2]));
    await expectFault(out.ready());
    await expectTensor(out.copyFrom(source), filled('f32', [2, 2], 1));
  });
});
