import { layerNorm, rmsNorm, softmax, zeros } from '../../lib';
import {
  type Affine,
  expectWithin,
  type Float,
  FLOATS,
  reals,
  referenceNorm,
  referenceSoftmax,
} from '../support/bounded';
import { type Dense, dense, expectTensor, filled, upload } from '../support/dense';
import { DEVICES } from '../support/devices';
import { expectError } from '../support/errors';
import { roundTo } from '../support/numbers';
import { place, type Placement } from '../support/placement';

const NORMS = { layerNorm, rmsNorm };
const NAMES = ['softmax', 'layerNorm', 'rmsNorm'] as const;

interface Setting extends Affine {
  readonly placement?: Placement;
  readonly config?: { tile?: [number, number]; sgLayout?: [number, number] };
}

function expectRows(device: string, name: (typeof NAMES)[number], x: Dense<Float>, setting: Setting = {}) {
  const { placement, config, weight, bias, eps } = setting;
  const { view } = place(x, device, placement);
  if (name === 'softmax') return expectWithin(softmax(view, { config }), referenceSoftmax(x));
  const options = { weight: weight && upload(weight, device), bias: bias && upload(bias, device), eps, config };
  return expectWithin(NORMS[name](view, options), referenceNorm(name, x, setting));
}

/** One row for each list, which is repeated to fill it. */
const rowsFrom = (dtype: Float, length: number, lists: readonly (readonly number[])[]) =>
  dense(dtype, [lists.length, length], (n) => {
    const list = lists[Math.floor(n / length)]!;
    return roundTo(dtype, list[(n % length) % list.length]!);
  });

describe.each(DEVICES)('on %s', (device) => {
  describe.each(NAMES)('%s', (name) => {
    const affineFor = (dtype: Float, length: number): Affine => ({
      weight: reals(dtype, [length], 2, 2),
      bias: name === 'layerNorm' ? reals('f32', [length], 3) : undefined,
    });

    test.each([
      { dtype: 'f32', shape: [1] },
      { dtype: 'f16', shape: [3, 1] },
      { dtype: 'bf16', shape: [2, 3, 7] },
      { dtype: 'f32', shape: [70, 33] },
      { dtype: 'f16', shape: [9, 64] },
      { dtype: 'bf16', shape: [3, 768] },
      { dtype: 'f32', shape: [2, 1001] },
      { dtype: 'f32', shape: [1, device === 'cpu' ? 70_001 : 8_201] },
      { dtype: 'f32', shape: [0, 5] },
      { dtype: 'f32', shape: [5, 0] },
    ] as const)('$dtype $shape', ({ dtype, shape }) =>
      expectRows(device, name, reals(dtype, shape, 1, 8), affineFor(dtype, shape.at(-1)!)),
    );

    test.each([
      { kind: 'sliced', placement: { before: [1, 2, 3], after: [1, 1, 2] } },
      { kind: 'transposed', placement: { order: [0, 2, 1] } },
      { kind: 'with no contiguous matrix axis', placement: { order: [2, 1, 0] } },
    ])('a view that is $kind', ({ placement }) => expectRows(device, name, reals('f32', [2, 3, 19], 1), { placement }));

    describe.each([
      { kind: 'whole rows', config: undefined },
      { kind: 'rows in several tiles and subgroups', config: { tile: [2, 16], sgLayout: [2, 2] } },
    ] as Setting[])('in $kind', ({ config }) => {
      test.each(FLOATS)('%s that is large, tiny, far from 0, constant or not finite', async (dtype) => {
        const [large, tiny, far] =
          dtype === 'f16' ? [65504, 2 ** -24, 1024] : [3e38, 1e-38, dtype === 'f32' ? 1e7 : 200];
        const x = rowsFrom(dtype, 37, [
          [large, -large, large / 3, 1],
          [-large, -large / 2],
          [tiny, -3 * tiny, 0, 7 * tiny],
          [far, far + 1, far + 3],
          [-far, -far - 1, -far - 2],
          [large],
          [far / 3],
          [0],
          [-80, 0, -20, -103, 1e-3],
          [1, 2, -Infinity],
          [-Infinity],
          [1, Infinity, 2],
          [1, 2, 3, NaN],
        ]);
        for (const eps of name === 'softmax' ? [undefined] : [undefined, 0, 1e-60, 100]) {
          await expectRows(device, name, x, { config, eps });
        }
      });
    });
  });

  test('a weight and a bias that are columns of a matrix', async () => {
    const [x, both] = [reals('bf16', [3, 21], 1), reals('f16', [21, 2], 2)];
    const column = (n: number) => dense('f16', [21], (row) => both.values[2 * row + n]!);
    const view = (n: number) => upload(both, device).slice([0, n], [21, 1]).reshape([21]);
    await expectWithin(
      layerNorm(upload(x, device), { weight: view(0), bias: view(1) }),
      referenceNorm('layerNorm', x, { weight: column(0), bias: column(1) }),
    );
  });

  test('softmax gives -Infinity exactly nothing, and a lone element exactly 1', async () => {
    const x = rowsFrom('f32', 3, [[-Infinity, 1e30, -Infinity]]);
    await expectTensor(softmax(upload(x, device)), rowsFrom('f32', 3, [[0, 1, 0]]));
  });

  test('layerNorm gives a constant row exactly its bias', async () => {
    const bias = reals('f32', [1001], 1);
    await expectTensor(
      layerNorm(upload(filled('f32', [1001], 1e20 / 3), device), { bias: upload(bias, device) }),
      bias,
    );
  });
});

describe('refusals', () => {
  const blank = (shape: number[], dtype: 'f32' | 'f64' | 'i8' = 'f32', device = 'cpu') =>
    zeros(shape, { dtype, device });
  const x = blank([2, 3]);

  test.each([softmax, layerNorm, rmsNorm])('by %p', (call) => {
    expectError(() => call([1] as never), 'INVALID_ARGUMENT', 'x to be a Tensor');
    expectError(() => call(blank([])), 'SHAPE_MISMATCH', `${call.name} works along the last axis`);
    expectError(() => call(blank([2], 'i8')), 'DTYPE_MISMATCH', /f32, f16, bf16, but it is i8/);
    expectError(() => call(blank([2], 'f64')), 'DTYPE_MISMATCH', 'astype');
    expectError(() => call(x, { axis: 0 } as never), 'INVALID_ARGUMENT', `${call.name} has no option 'axis'`);
    expectError(() => call(x, null as never), 'INVALID_ARGUMENT', 'an object');
    expectError(() => call(x, { config: { tiles: 1 } as never }), 'INVALID_ARGUMENT', /'tiles'.*tile, sgLayout/);
    expectError(() => call(x, { config: { tile: [0, 8] } }), 'INVALID_ARGUMENT', 'config.tile', '[0, 8]');
    expectError(() => call(x, { config: { tile: [3, 8], sgLayout: [2, 1] } }), 'INVALID_ARGUMENT', 'a multiple of');
  });

  test.each([layerNorm, rmsNorm])("of %p's own options", (norm) => {
    for (const eps of [-1, NaN, Infinity, '1', null]) {
      expectError(() => norm(x, { eps: eps as never }), 'INVALID_ARGUMENT', 'eps to be a number from 0');
    }
    expectError(() => norm(x, { weight: blank([2]) }), 'SHAPE_MISMATCH', /weight to have shape \[3\].*\[2\]/);
    expectError(() => norm(x, { weight: blank([1, 3]) }), 'SHAPE_MISMATCH', '[1, 3]');
    expectError(() => norm(x, { weight: blank([3], 'i8') }), 'DTYPE_MISMATCH', 'weight');
    expectError(() => norm(x, { weight: 0 as never }), 'INVALID_ARGUMENT', 'weight to be a Tensor');
    expectError(() => norm(x, { weight: blank([3], 'f32', 'sim:bmg') }), 'DEVICE_MISMATCH', "'weight' is on sim:bmg");
  });

  test('rmsNorm has no bias', () => {
    expectError(() => rmsNorm(x, { bias: blank([3]) } as never), 'INVALID_ARGUMENT', "no option 'bias'");
  });
});
