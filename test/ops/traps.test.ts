// Faults that users of similar software have reported. Each test stands for its whole kind.
import { type DType, getDevice, kernel, Tensor, type TargetName, zeros } from '../../lib';
import { byteSize } from '../../lib/ir/elements';
import {
  type Dense,
  dense,
  expectTensor,
  filled,
  matrix,
  referenceProduct,
  smallIntegers,
  upload,
} from '../support/dense';
import { DEVICES } from '../support/devices';
import {
  type ArrayArgument,
  buildKernel,
  expectKernel,
  type KernelCase,
  onDevice,
  type Untyped,
  type UntypedBuilder,
} from '../support/kernel-case';
import { MULTIPLIABLE, sumType } from '../support/numbers';
import { instructionsOf } from '../support/spirv';

const RUNNERS = DEVICES.map(onDevice);
const WIDTHS = ['i8', 'f16', 'f32'] as const;

const counting = (dtype: DType, shape: number[]) => dense(dtype, shape, (n) => 1 + (n % 97));
const transposed = ({ dtype, shape: [rows, columns], values }: Dense) =>
  matrix(dtype, columns!, rows!, (row, column) => values[column * columns! + row]!);

/** The array in rows that start `offset` bytes into a pitch of 256, so that only its own width can rule block IO out. */
function pitched(array: Dense, offset = 0): ArrayArgument {
  const size = byteSize(array.dtype);
  return { ...array, placement: { before: [0, offset / size], after: [0, (256 - offset) / size - array.shape[1]!] } };
}

const load = (x: UntypedBuilder, source: Untyped, shape: readonly number[], padding?: number) =>
  x.loadTile(x.initTile(source, [0, 0], shape), { padding });
const store = (x: UntypedBuilder, value: Untyped, out: Untyped) =>
  x.storeTile(value, x.initTile(out, [0, 0], value.shape));

const copy = (source: ArrayArgument, out: ArrayArgument, shape: readonly number[], padding?: number): KernelCase => ({
  args: { source, out },
  body: (x, given) => store(x, load(x, given.source, shape, padding), given.out),
});

describe('block IO', () => {
  const BLOCK_TARGETS: TargetName[] = ['pvc', 'bmg', 'lnl', 'ptl'];
  const BLOCK_OPCODES = [6231, 6232, 6233, 6234, 6235];
  const hasBlockInstruction = (spirv: Uint8Array) =>
    instructionsOf(spirv).some(({ opcode }) => BLOCK_OPCODES.includes(opcode));

  test.each<[DType, columns: number, isUsed: boolean]>([
    ['i32', 13, false],
    ['i32', 12, false],
    ['i32', 18, false],
    ['f16', 33, false],
    ['i8', 48, false],
    ['i32', 16, true],
    ['f16', 40, true],
  ])('a dense %s matrix of 7×%i is copied exactly, and its use of it is %s', async (dtype, columns, isUsed) => {
    const [source, out] = [counting(dtype, [7, columns]), filled(dtype, [7, columns], 0)];
    for (const isKnown of [true, false]) {
      const known = { isStatic: isKnown, hasStaticStrides: isKnown };
      const tested = copy({ ...source, ...known }, { ...out, ...known }, [8, 48]);
      await expectKernel(RUNNERS, tested, { out: source });
      const built = buildKernel(tested);
      const modules = BLOCK_TARGETS.map((target) =>
        built.compile(target, { like: { source: source.shape, out: out.shape } }),
      );
      expect(modules.map(({ spirv }) => hasBlockInstruction(spirv))).toEqual(BLOCK_TARGETS.map(() => isUsed));
    }
  });

  test.each([2, 4, 16, 32, 64])(
    '8×32 f16 views that start %i bytes into a buffer are copied and multiplied',
    async (offset) => {
      const [a, b] = [smallIntegers('f16', [8, 32], 1), smallIntegers('f16', [32, 32], 2)];
      await expectKernel(RUNNERS, copy(pitched(a, offset), pitched(filled('f16', [8, 32], 0), offset), [8, 32]), {
        out: a,
      });
      await expectKernel(
        RUNNERS,
        {
          args: { a: pitched(a, offset), b: pitched(b, offset), c: pitched(filled('f32', [8, 32], 0), 2 * offset) },
          body: (x, { a, b, c }) => store(x, x.tileMma(load(x, a, [8, 32]), load(x, b, [32, 32])), c),
        },
        { c: referenceProduct(a, b) },
      );
    },
  );

  test.each<[DType, number]>([
    ['f16', 15],
    ['f16', 47],
    ['i8', 77],
    ['i8', 78],
  ])(
    'of %s at an aligned pitch, the last of %i columns is read and written, and the next is not',
    async (dtype, columns) => {
      const shape = [8, 16 * Math.ceil(columns / 16)];
      const ones = filled(dtype, [8, columns], 1);
      const source = columns === 15 ? { ...ones, placement: { after: [0, 17] } } : pitched(ones);
      const out = matrix(dtype, 8, shape[1]!, (_, column) => Number(column < columns));
      await expectKernel(RUNNERS, copy(source, filled(dtype, shape, 7), shape), { out });
      await expectKernel(
        RUNNERS,
        copy(filled(dtype, shape, 1), { ...source, values: ones.values.map(() => 7) }, shape),
        { out: ones },
      );
    },
  );

  test.each<[DType, number]>([
    ['f16', 15],
    ['bf16', 33],
    ['i8', 65],
    ['u8', 67],
  ])('the last of an odd K counts in a product of %s, with K = %i and B stored either way', async (dtype, k) => {
    const [a, b, depth] = [filled(dtype, [8, k], 1), smallIntegers(dtype, [k, 64], 1), 32 * Math.ceil(k / 32)];
    const c = filled(sumType(dtype), [8, 64], 7);
    await expectKernel(
      RUNNERS,
      {
        args: { a: pitched(a), b: pitched(b), turned: pitched(transposed(b)), c, d: c },
        body(x, given) {
          const left = load(x, given.a, [8, depth]);
          store(x, x.tileMma(left, load(x, given.b, [depth, 64])), given.c);
          store(x, x.tileMma(left, x.transpose(load(x, given.turned, [64, depth]))), given.d);
        },
      },
      { c: referenceProduct(a, b), d: referenceProduct(a, b) },
    );
  });

  describe.each(DEVICES)('on %s', (device) => {
    test.each(WIDTHS)('a row of %s with stride 0 repeats over 8 rows, wherever it starts', async (dtype) => {
      const out = filled(dtype, [8, 64], 0);
      const built = buildKernel(copy(out, out, [8, 64]));
      for (const first of [16, 64].map((offset) => offset / byteSize(dtype))) {
        const [row, result] = [upload(dense(dtype, [128], (n) => n), device), upload(out, device)]; // prettier-ignore
        await built.launch({ grid: 1 }, row.view([8, 64], [0, 1], first), result);
        await expectTensor(result, matrix(dtype, 8, 64, (_, column) => first + column)); // prettier-ignore
      }
    });
  });
});

// The second matrix suits block IO, which can pad only with 0.
describe.each([
  [5, 16],
  [40, 48],
])('padding of 5×%i into 8×%i', (columns, width) => {
  test.each([undefined, 0, 1, -Infinity, NaN])('with %s fills every cell outside', async (padding) => {
    for (const dtype of ['f32', 'f16', 'bf16'] as const) {
      const out = matrix(dtype, 8, width, (row, column) => (row < 5 && column < columns ? 2 : (padding ?? 0)));
      const tested = copy(filled(dtype, [5, columns], 2), filled(dtype, [8, width], 7), [8, width], padding);
      await expectKernel(RUNNERS, tested, { out });
    }
  });
});

describe.each(DEVICES)('0 for an optional number on %s', (device) => {
  const ROW = { dtype: 'f32', shape: [1, 2] } as const;

  test('is an accumulator, a padding or a locality', async () => {
    const built = kernel('zeroes', { row: ROW }, (x, { row }) => {
      const tile = x.initTile(row, [0, 0], [1, 2]);
      x.prefetchTile(tile, { locality: 0 });
      const values = x.loadTile(tile, { padding: 0 });
      x.storeTile(x.broadcast(x.shapeCast(x.multiReduction('maximumf', values, [1], 0), [1, 1]), [1, 2]), tile);
    });
    expect(String(built)).toMatch(/locality = 0/);
    const row = upload(filled('f32', [1, 2], -3), device);
    await built.launch({ grid: 1 }, row);
    await expectTensor(row, filled('f32', [1, 2], 0));
  });

  test('is a grid with no workgroup', async () => {
    const built = kernel('ones', { row: ROW }, (x, { row }) => x.storeTile(1, x.initTile(row, [0, 0], [1, 2])));
    const row = zeros([1, 2], { device });
    await built.launch({ grid: [1, 0] }, row);
    await expectTensor(row, filled('f32', [1, 2], 0));
  });
});

// The op tests have these in matrices that are too narrow for block IO.
describe('a transpose at an aligned pitch', () => {
  test.each(['u8', 'f16', 'bf16', 'f32'] as const)('moves %s holding 0…255 singly', (dtype) => {
    const source = matrix(dtype, 16, 64, (row, column) => 16 * row + (column % 16));
    const tested: KernelCase = {
      args: { source, out: pitched(filled(dtype, [16, 64], 0)) },
      body: (x, given) => store(x, x.transpose(load(x, given.source, [16, 16])), given.out),
    };
    return expectKernel(RUNNERS, tested, {
      out: matrix(dtype, 16, 64, (row, column) => (column < 16 ? 16 * column + row : 0)),
    });
  });

  test.each(MULTIPLIABLE)('of A, B and both gives the exact product of %s integers in -2…2', (dtype) => {
    const [a, b] = [smallIntegers(dtype, [64, 64], 1), smallIntegers(dtype, [64, 64], 2)];
    const tested: KernelCase = {
      args: { a, b, turnedA: transposed(a), turnedB: transposed(b), c: filled(sumType(dtype), [4, 16, 32], 7) },
      body(x, given) {
        const left = [load(x, given.a, [16, 64]), x.transpose(load(x, given.turnedA, [64, 16]))];
        const right = [load(x, given.b, [64, 32]), x.transpose(load(x, given.turnedB, [32, 64]))];
        for (let n = 0; n < 4; n++)
          x.storeTile(x.tileMma(left[n % 2], right[n >> 1]), x.initTile(given.c, [n, 0, 0], [16, 32]));
      },
    };
    const { values } = referenceProduct(a, b);
    const c = dense(sumType(dtype), [4, 16, 32], (n) => values[64 * ((n >> 5) % 16) + (n % 32)]!);
    return expectKernel(RUNNERS, tested, { c });
  });
});

test.each(['bf16', 'f16'] as const)(
  'with M = 1 in a 16-row tile, the padded rows of a product cast to %s are 0',
  (dtype) => {
    // NaN lies where a load of whole fragments would reach.
    const beneath = matrix(dtype, 16, 32, (row) => (row === 0 ? 1 : NaN));
    const tested: KernelCase = {
      args: { a: beneath, b: filled(dtype, [32, 32], 1), c: filled(dtype, [16, 32], NaN) },
      body(x, { a, b, c }) {
        const product = x.tileMma(load(x, x.subview(a, [0, 0], [1, 32]), [16, 32]), load(x, b, [32, 32]));
        store(x, x.truncf(product, dtype), c);
      },
    };
    return expectKernel(RUNNERS, tested, { c: matrix(dtype, 16, 32, (row) => (row === 0 ? 32 : 0)) });
  },
);

describe.each(DEVICES)('indexing on %s', (device) => {
  const values = counting('i8', [3, 64]);

  /** Moves 3 rows to a view with that pitch, and back. */
  async function expectRowsReached(pitch: number, move: (x: UntypedBuilder, from: Untyped, to: Untyped) => void) {
    const BYTES = { dtype: 'i8', shape: ['?', '?'] } as const;
    const built = kernel('move', { from: BYTES, to: BYTES }, (x, { from, to }) => move(x as Untyped, from, to));
    // Unlike zeros(), this touches little of its memory, so the system supplies only the pages that the kernel writes.
    const whole = Tensor.allocate([2 * pitch + 64], 'i8', getDevice(device));
    const [wide, back] = [whole.view([3, 64], [pitch, 1]), zeros([3, 64], { dtype: 'i8', device })];
    void built.launch({ grid: 1 }, upload(values, device), wide);
    void built.launch({ grid: 1 }, wide, back);
    await expectTensor(back, values);
    await expectTensor(wide, values);
    whole.dispose();
  }

  // Block IO ends at a pitch of 2²⁴, and row 2 of the last two is beyond a signed and an unsigned 32-bit offset.
  test.each([2 ** 24 - 64, 2 ** 24, 2 ** 30, 2 ** 31])('row 2 of an i8 view with a pitch of %i is reached', (pitch) =>
    expectRowsReached(pitch, (x, from, to) => store(x, load(x, from, [3, 64]), to)),
  );

  test('as it is by scalar accesses', () =>
    expectRowsReached(2 ** 31, (x, from, to) =>
      x.for(0, 3 * 64, 1, (n: Untyped) => {
        const place = [x.divui(n, 64), x.remui(n, 64)];
        x.memrefStore(x.memrefLoad(from, place), to, place);
      }),
    ));
});
