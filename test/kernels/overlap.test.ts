import fc from 'fast-check';
import { type Tensor, tensor } from '../../lib';
import { overlaps } from '../../lib/kernels/overlap';

const positions = tensor(
  Int32Array.from({ length: 120 }, (_, n) => n),
  { device: 'cpu' },
);

const rangeWithin = (size: number) =>
  fc.nat(size - 1).chain((start) => fc.tuple(fc.constant(start), fc.nat(size - start)));

const view: fc.Arbitrary<Tensor> = fc
  .constantFrom([120], [10, 12], [12, 10], [4, 5, 6], [2, 20, 3], [3, 2, 4, 5])
  .chain((shape) =>
    fc
      .tuple(fc.tuple(...shape.map(rangeWithin)), fc.shuffledSubarray([...shape.keys()], { minLength: shape.length }))
      .map(([ranges, axes]) =>
        positions
          .reshape(shape)
          .slice(
            ranges.map(([start]) => start),
            ranges.map(([, size]) => size),
          )
          .permute(axes),
      ),
  );

test('two views overlap exactly when they hold one element in common', () =>
  fc.assert(
    fc.asyncProperty(view, view, async (one, other) => {
      const held = new Set<unknown>(await one.data());
      expect(overlaps(one, other)).toBe([...(await other.data())].some((position) => held.has(position)));
    }),
    { numRuns: 2000, seed: 1 },
  ));

test('tensors with memory of their own never overlap', () => {
  expect(overlaps(positions, positions.contiguous())).toBe(false);
});
