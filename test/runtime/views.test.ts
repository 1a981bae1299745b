import { inspect } from 'node:util';
import fc from 'fast-check';
import { getDevice, tensor, zeros } from '../../lib';
import { coordinatesOf, countOf, dense, expectTensor, matrix, smallIntegers, upload } from '../support/dense';
import { DEVICES } from '../support/devices';
import { expectError } from '../support/errors';
import { ALL_DTYPES } from '../support/numbers';
import { embed, place } from '../support/placement';

const counting = (shape: number[], device = 'cpu') =>
  upload(
    dense('i32', shape, (n) => n),
    device,
  );

const placements = (rank: number) =>
  fc.record({
    order: fc.shuffledSubarray([...Array(rank).keys()], { minLength: rank }),
    before: fc.array(fc.constantFrom(0, 0, 1), { minLength: rank, maxLength: rank }),
    after: fc.array(fc.constantFrom(0, 0, 2), { minLength: rank, maxLength: rank }),
  });

describe.each(DEVICES)('on %s', (device) => {
  test('transpose, permute and slice change only the shape and the strides', async () => {
    const whole = counting([2, 3, 4], device);
    expect(whole).toMatchObject({ shape: [2, 3, 4], strides: [12, 4, 1], dtype: 'i32' });
    expect(whole.device).toBe(getDevice(device));
    expect(whole.transpose()).toMatchObject({ shape: [2, 4, 3], strides: [12, 1, 4] });
    const part = whole.permute([2, 0, 1]).slice([1, 1, 0], [2, 1, 3]);
    expect(part).toMatchObject({ shape: [2, 1, 3], strides: [1, 12, 4] });
    expect([...(await part.data())]).toEqual([13, 17, 21, 14, 18, 22]);
    expect([...(await part.slice([1, 0, 1], [1, 1, 2]).bytes())]).toEqual([18, 0, 0, 0, 22, 0, 0, 0]);
    expect(await whole.slice([2, 3, 4], [0, 0, 0]).data()).toHaveLength(0);
  });

  test('views share memory, and copies do not', async () => {
    const whole = counting([2, 2], device);
    const copies = [whole.contiguous(), whole.astype('i32'), whole.to(device)];
    whole.transpose().slice([0, 1], [1, 1]).reshape([]).copyFrom(tensor(9, { device }));
    expect([...(await whole.data())]).toEqual([0, 1, 9, 3]);
    for (const copy of copies) expect([...(await copy.data())]).toEqual([0, 1, 2, 3]);
  });

  test.each(['u8', 'f16', 'f32', 'f64'] as const)('contiguous() moves %s elements singly', async (dtype) => {
    const valueAt = (row: number, column: number) => (row * 83 + column) % 251;
    const copy = upload(matrix(dtype, 83, 37, valueAt), device)
      .transpose()
      .contiguous();
    expect(copy.strides).toEqual([83, 1]);
    await expectTensor(
      copy,
      matrix(dtype, 37, 83, (row, column) => valueAt(column, row)),
    );
  });

  test.each([
    { kind: 'forwards', from: [0, 0], to: [1, 1], values: [0, 1, 2, 3, 0, 1, 6, 3, 4] },
    { kind: 'backwards', from: [1, 1], to: [0, 0], values: [4, 5, 2, 7, 8, 5, 6, 7, 8] },
    { kind: 'onto itself', from: [1, 0], to: [1, 0], values: [0, 1, 2, 3, 4, 5, 6, 7, 8] },
  ])('an overlapping copyFrom $kind reads before it writes', async ({ from, to, values }) => {
    const whole = counting([3, 3], device);
    whole.slice(to, [2, 2]).copyFrom(whole.slice(from, [2, 2]));
    expect([...(await whole.data())]).toEqual(values);
  });

  test('a matrix is transposed in place', () => {
    const square = counting([20, 20], device);
    return expectTensor(
      square.copyFrom(square.transpose()),
      matrix('i32', 20, 20, (row, column) => column * 20 + row),
    );
  });
});

test('copyFrom between any views, dtypes and devices writes the view and nothing else', async () => {
  const side = (rank: number) =>
    fc.record({
      dtype: fc.constantFrom(...ALL_DTYPES),
      device: fc.constantFrom(...DEVICES),
      placement: placements(rank),
    });
  const copies = fc
    .array(fc.constantFrom(0, 1, 1, 2, 3, 5, 17), { maxLength: 3 })
    .chain((shape) => fc.record({ shape: fc.constant(shape), from: side(shape.length), to: side(shape.length) }));
  const property = fc.asyncProperty(copies, async ({ shape, from, to }) => {
    const source = dense(from.dtype, shape, (n) => n % 97);
    const destination = place(smallIntegers(to.dtype, shape, 1), to.device, to.placement);
    destination.view.copyFrom(place(source, from.device, from.placement).view);
    await expectTensor(destination.parent, embed({ ...source, dtype: to.dtype }, to.placement).parent);
  });
  await fc.assert(property, { numRuns: 200, seed: 1 });
});

test('reshape gives a view exactly when some strides list the same elements', async () => {
  const SHAPES = [[12], [3, 4], [4, 3], [2, 6], [12, 1], [2, 2, 3], [2, 3, 2], [1, 6, 2], [3, 1, 4], [2, 1, 2, 3]];
  const views = fc.constantFrom(...SHAPES).chain((shape) => fc.tuple(fc.constant(shape), placements(shape.length)));
  const property = fc.asyncProperty(views, fc.constantFrom(...SHAPES), async ([shape, placement], target) => {
    const { parent, axes, starts, sizes } = embed(
      dense('i32', shape, () => 0),
      placement,
    );
    const view = counting([...parent.shape])
      .permute(axes)
      .slice(starts, sizes);
    // Each element holds its own address.
    const addresses = [...(await view.data())];
    const strides = target.map((size, axis) =>
      size > 1 ? addresses[countOf(target.slice(axis + 1))]! - addresses[0]! : 0,
    );
    const isPossible = addresses.every(
      (address, n) =>
        address === coordinatesOf(n, target).reduce((sum, at, axis) => sum + at * strides[axis]!, addresses[0]!),
    );
    if (isPossible) await expectTensor(view.reshape(target), { dtype: 'i32', shape: target, values: addresses });
    else expectError(() => view.reshape(target), 'SHAPE_MISMATCH', 'contiguous()');
  });
  await fc.assert(property, { numRuns: 300, seed: 1 });
});

test("a tensor's shape is its own", () => {
  const shape = [2, 3];
  const made = zeros(shape, { device: 'cpu' });
  shape[0] = 100;
  expect(() => ((made.shape as number[])[1] = 100)).toThrow(/read only/);
  expect(inspect(made)).toBe('Tensor(f32 [2, 3] on cpu)');
});

test('bad input names what was wanted and what was given', () => {
  const whole = counting([2, 3]);
  expectError(() => counting([3]).transpose(), 'SHAPE_MISMATCH', '2 axes', '[3]');
  expectError(() => whole.permute([0, 0]), 'INVALID_ARGUMENT', '[0, 1]', '[0, 0]');
  expectError(() => whole.permute([0]), 'INVALID_ARGUMENT', '2 integers', '[0]');
  expectError(() => whole.slice([1, 0], [2, 3]), 'SHAPE_MISMATCH', 'from [1, 0]', 'shape [2, 3]');
  expectError(() => whole.slice([-1, 0], [1, 1]), 'INVALID_ARGUMENT', 'starts', '[-1, 0]');
  expectError(() => whole.reshape([4]), 'SHAPE_MISMATCH', '[2, 3] to [4]', '6 elements');
  expectError(() => whole.astype('int' as never), 'INVALID_ARGUMENT', "'i32'", "'int'");
  expectError(() => whole.to('tpu'), 'INVALID_ARGUMENT', "'cpu'", "'tpu'");
  expectError(() => whole.copyFrom(whole.transpose()), 'SHAPE_MISMATCH', '[3, 2]', '[2, 3]');
  expectError(() => whole.copyFrom([1] as never), 'INVALID_ARGUMENT', 'a Tensor', '[1]');
});
