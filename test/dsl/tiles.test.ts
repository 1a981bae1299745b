// Loads and stores at the edges of matrices, and at the edges of what block IO allows.
import { getDevice, kernel, Tensor, zeros } from '../../lib';
import { type Dense, dense, expectTensor, filled, matrix, upload } from '../support/dense';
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
  test('a dense 7×13 i32 matrix is copied exactly, without it', async () => {
    const source = { ...counting('i32', [7, 13]), isStatic: true };
    const tested = copy(source, { ...filled('i32', [7, 13], 0), isStatic: true }, [8, 16]);
    await expectKernel(allRunners(), tested, { out: source });
    const mentionsIt = (built: KernelCase) =>
      Buffer.from(buildKernel(built).compile('bmg').spirv).includes('SPV_INTEL_2d_block_io');
    expect(mentionsIt(tested)).toBe(false);
    expect(mentionsIt(copy({ ...counting('i32', [7, 16]), isStatic: true }, source, [8, 16]))).toBe(true);
  });

  test.each([2, 16, 32, 64])('8×32 f16 views that start %i bytes into a buffer', (bytes) => {
    const placement = { before: [0, bytes / 2], after: [0, 32 - bytes / 2] };
    const source = counting('f16', [8, 32]);
    return expectKernel(
      allRunners(),
      copy({ ...source, placement }, { ...filled('f16', [8, 32], 0), placement }, [8, 32]),
      { out: source },
    );
  });

  test.each([15, 47])('the last of %i f16 columns at an aligned pitch is read, and the next is not', (columns) => {
    const source = { ...filled('f16', [8, columns], 1), placement: { after: [0, 17] } };
    const out = matrix('f16', 8, 16, (_, column) => (column < 15 ? 1 : 0));
    return expectKernel(allRunners(), copy(source, filled('f16', [8, 16], 7), [8, 16], { from: [0, columns - 15] }), {
      out,
    });
  });

  test.each(DEVICES)('a row with stride 0, 16 bytes into its buffer, repeats over 8 rows on %s', async (device) => {
    const out = filled('f32', [8, 16], 0);
    const [row, result] = [
      upload(
        dense('f32', [20], (n) => n),
        device,
      ).view([8, 16], [0, 1], 4),
      upload(out, device),
    ];
    await buildKernel(copy(out, out, [8, 16])).launch({ grid: 1 }, row, result);
    await expectTensor(
      result,
      matrix('f32', 8, 16, (_, column) => column + 4),
    );
  });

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
  test.each([undefined, 0, 1, -Infinity, NaN])(
    '%s fills every cell of an 8×16 tile outside a 5×5 matrix',
    async (padding) => {
      for (const dtype of ['f32', 'f16', 'bf16'] as const) {
        const out = matrix(dtype, 8, 16, (row, column) => (row < 5 && column < 5 ? 2 : (padding ?? 0)));
        await expectKernel(
          allRunners(),
          copy(filled(dtype, [5, 5], 2), filled(dtype, [8, 16], 7), [8, 16], { padding }),
          { out },
        );
      }
    },
  );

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

  test.each(DEVICES)('row 2 of an i8 view with a pitch of 2³⁰ is reached on %s', async (device) => {
    const BYTES = { dtype: 'i8', shape: ['?', '?'] } as const;
    const move = kernel('move', { from: BYTES, to: BYTES }, (x, { from, to }) => {
      x.storeTile(x.loadTile(x.initTile(from, [0, 0], [3, 64])), x.initTile(to, [0, 0], [3, 64]));
    });
    const values = counting('i8', [3, 64]);
    const back = zeros([3, 64], { dtype: 'i8', device });
    // Unlike zeros(), this touches none of its 3 GiB, so the system supplies only the pages that the kernel writes.
    const whole = Tensor.allocate([3, 2 ** 30], 'i8', getDevice(device));
    const wide = whole.slice([0, 0], [3, 64]);
    void move.launch({ grid: 1 }, upload(values, device), wide);
    void move.launch({ grid: 1 }, wide, back);
    await expectTensor(back, values);
    await expectTensor(wide, values);
    whole.dispose();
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
