// Loads and stores at the edges of matrices, and at the edges of what block IO allows.
import { zeros } from '../../lib';
import { type Dense, dense, filled } from '../support/dense';
import { DEVICES } from '../support/devices';
import { type ArrayArgument, buildKernel, expectKernel, type KernelCase } from '../support/kernel-case';
import { ALL_DTYPES } from '../support/numbers';
import { allRunners } from '../support/runners';

type Corner = readonly (number | bigint)[];
const counting = (dtype: Dense['dtype'], shape: number[]) => dense(dtype, shape, (n) => 1 + (n % 97));

function copy(
  source: ArrayArgument,
  out: ArrayArgument,
  shape: number[],
  options: { from?: Corner; to?: Corner; padding?: number } = {},
): KernelCase {
  const { from = [0, 0], to = [0, 0], padding } = options;
  return {
    args: { source, out },
    body: (x, given) =>
      x.storeTile(x.loadTile(x.initTile(given.source, from, shape), { padding }), x.initTile(given.out, to, shape)),
  };
}

describe('block IO', () => {
  test.each(['u8', 'f16', 'f32'] as const)(
    'a column-major %s matrix is read and written element by element',
    async (dtype) => {
      const source = dense(dtype, [64, 64], (n) => n % 251);
      const placement = { order: [1, 0] };
      await expectKernel(
        allRunners(),
        copy({ ...source, placement }, filled(dtype, [64, 64], 0), [16, 16], { from: [16, 3] }),
      );
      await expectKernel(
        allRunners(),
        copy(source, { ...filled(dtype, [64, 64], 0), placement }, [16, 16], { to: [16, 3] }),
      );
    },
  );

  test.each(['i8', 'bf16', 'i32'] as const)('%s at every column offset within 4 bytes', async (dtype) => {
    for (const column of [1, 2, 3, 4]) {
      await expectKernel(
        allRunners(),
        copy(counting(dtype, [9, 64]), filled(dtype, [9, 64], 0), [8, 32], { from: [0, column], to: [1, column] }),
      );
    }
  });
});

describe('padding', () => {
  test.each(ALL_DTYPES)('lies on all four sides of a %s matrix', (dtype) =>
    expectKernel(
      allRunners(),
      copy(counting(dtype, [3, 5]), filled(dtype, [8, 20], 7), [7, 19], {
        from: [-2, -3],
        padding: dtype === 'u8' ? 255 : -128,
      }),
    ),
  );

  test('fills a tile on an empty matrix', () =>
    expectKernel(allRunners(), copy(filled('f32', [0, 5], 0), filled('f32', [2, 2], 7), [2, 2], { padding: 1 }), {
      out: filled('f32', [2, 2], 1),
    }));

  test.each(DEVICES)('of -0 keeps its sign on %s, where block IO would give +0', async (device) => {
    const out = zeros([1, 16], { device });
    await buildKernel(
      copy(filled('f32', [1, 16], 0), filled('f32', [1, 16], 0), [1, 16], { from: [1, 0], padding: -0 }),
    ).launch({ grid: 1 }, out, out);
    expect([...(await out.data())]).toEqual(Array(16).fill(-0));
  });
});

describe('offsets', () => {
  const FAR = [-64, 64, 2 ** 24, 2 ** 30, 2 ** 31, 2 ** 32, -(2 ** 32), 2n ** 62n, 2n ** 63n - 4n, -(2n ** 63n)];
  const [source, out] = [counting('f32', [16, 16]), filled('f32', [16, 16], 7)];

  test.each(FAR)('a tile at %s is outside the matrix, whether that is a constant or an argument', (far) =>
    expectKernel(
      allRunners(),
      {
        args: { source, out, far },
        body(x, given) {
          [
            [far, 0],
            [0, far],
            [given.far, 0],
            [0, given.far],
          ].forEach((corner, n) => {
            x.storeTile(
              x.loadTile(x.initTile(given.source, corner, [4, 16])),
              x.initTile(given.out, [4 * n, 0], [4, 16]),
            );
            x.storeTile(x.constant(5, 'f32', [8, 16]), x.initTile(given.source, corner, [8, 16]));
          });
        },
      },
      { out: filled('f32', [16, 16], 0) },
    ),
  );

  test('a tile comes back from far away, and its offset wraps at 64 bits', () =>
    expectKernel(
      allRunners(),
      {
        args: { source, out, far: 2 ** 40 },
        body(x, given) {
          const away = x.initTile(given.source, [given.far, -(2n ** 63n)], [16, 16]);
          const back = x.updateTileOffset(away, [x.subi(0, given.far), -(2n ** 63n)]);
          x.storeTile(x.loadTile(back), x.initTile(given.out, [0, 0], [16, 16]));
        },
      },
      { out: source },
    ));

  test('a store at negative offsets drops what is outside', () =>
    expectKernel(allRunners(), copy(source, { ...out, placement: { before: [8, 16] } }, [8, 16], { to: [-3, -4] })));

  test.each([
    [1, 2],
    [0, 3],
    [2, 0],
    [1, -1],
    [0, 2 ** 32],
    [2n ** 62n, 0],
  ])('leading offsets %s, %s choose a matrix, or none', async (...leading) => {
    const batch = counting('f16', [2, 3, 8, 32]);
    const flat = counting('f16', [8, 32]);
    await expectKernel(allRunners(), copy(batch, flat, [8, 32], { from: [...leading, 0, 0] }));
    await expectKernel(allRunners(), copy(flat, batch, [8, 32], { to: [...leading, 0, 0] }));
  });
});

test.each([
  [1, 1],
  [3, 5],
  [7, 17],
  [12, 48],
  [33, 16],
  [8, 31],
])('a %i×%i tile moves that many elements and no more', async (...shape) => {
  for (const dtype of ['u8', 'f16', 'f32'] as const) {
    await expectKernel(
      allRunners(),
      copy(counting(dtype, [40, 64]), filled(dtype, [40, 64], 0), shape, { from: [1, 4], to: [2, 8] }),
    );
  }
});
