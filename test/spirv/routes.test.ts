// Each route between memory and registers is taken where it should be, and gives the right values there.
import { type Index, kernel, type KernelBuilder, matmul, type MemRef, type TargetName, tensor } from '../../lib';
import { compileModule } from '../../lib/runtime/compile';
import { getTarget } from '../../lib/target/targets';
import { instructionsOf } from '../support/spirv';

const SIZE = 48;
const valueAt = (row: number, column: number) => (row * 7 + column * 3) % 101;
const matrixOf = (rows: number, columns: number, value: (row: number, column: number) => number) =>
  Array.from({ length: rows }, (_, row) => Array.from({ length: columns }, (_, column) => value(row, column)));

type Load = (x: KernelBuilder, source: MemRef<'f16'>, at: Index) => ReturnType<typeof window>;
const window = (x: KernelBuilder, source: MemRef<'f16'>, row: Index, column: Index) =>
  x.loadTile(x.initTile(source, [row, column], [16, 16]), { padding: -1 });

const LOADS = {
  fixed: (x, source) => window(x, source, 40, 40),
  moving: (x, source, at) => window(x, source, x.subi(at, 8), x.subi(at, 8)),
  staticView: (x, source, at) => window(x, x.subview(source, [at, x.muli(at, 2)], [16, 16]), 0, 0),
  turned: (x, source) => window(x, x.memrefTranspose(source, [1, 0]), 8, 8),
  staged(x, source) {
    const shared = x.alloc('f16', [32, 32]);
    x.storeTile(x.loadTile(x.initTile(source, [0, 0], [32, 32])), x.initTile(shared, [0, 0], [32, 32]));
    return window(x, shared, 16, 16);
  },
} satisfies Record<string, Load>;

const padded = (row: number, column: number) =>
  Math.min(row, column) >= 0 && Math.max(row, column) < SIZE ? valueAt(row, column) : -1;
const EXPECTED: Record<keyof typeof LOADS, (at: number, row: number, column: number) => number> = {
  fixed: (_, row, column) => padded(40 + row, 40 + column),
  moving: (at, row, column) => padded(at - 8 + row, at - 8 + column),
  staticView: (at, row, column) => valueAt(at + row, 2 * at + column),
  turned: (_, row, column) => valueAt(8 + column, 8 + row),
  staged: (_, row, column) => valueAt(16 + row, 16 + column),
};

const CHECKED = 'a checked load for each element';
const INSIDE = `where the tile is inside its matrix, else ${CHECKED}`;

test.each<[keyof typeof LOADS, TargetName, number, string]>([
  ['fixed', 'bmg', SIZE, '2D block loads'],
  ['moving', 'bmg', SIZE, `2D block loads where their rules hold at run time, else ${CHECKED}`],
  ['turned', 'bmg', SIZE, 'transposing 2D block loads'],
  ['fixed', 'bmg', SIZE + 2, `sub-group block reads ${INSIDE}`],
  ['fixed', 'dg2', SIZE + 1, `coalesced loads ${INSIDE}`],
  ['moving', 'dg2', SIZE, `coalesced loads ${INSIDE}`],
  ['staticView', 'dg2', SIZE, 'sub-group block reads'],
  ['staticView', 'dg2', SIZE + 1, 'coalesced loads'],
  ['staticView', 'generic', SIZE, 'coalesced loads'],
  ['turned', 'tgl', SIZE, `vector loads down each column ${INSIDE}`],
  ['staged', 'dg2', SIZE, 'shared local memory in fragment order, by sub-group block messages'],
  ['staged', 'generic', SIZE, 'shared local memory in fragment order, by lanes'],
])('a %s tile on %s at a pitch of %i: %s', async (name, target, pitch, path) => {
  const matrix = { dtype: 'f16', shape: ['?', '?'], strides: ['?', 1] } as const;
  const copy = kernel('copy', { from: matrix, to: matrix, at: 'index' }, (x, { from, to, at }) => {
    x.storeTile((LOADS[name] as Load)(x, from, at), x.initTile(to, [0, 0], [16, 16]));
  });
  const options = { dtype: 'f16', device: `sim:${target}` } as const;
  const from = tensor(matrixOf(SIZE, pitch, valueAt), options).slice([0, 0], [SIZE, SIZE]);
  const { kernels } = compileModule(
    [{ func: copy.func, subgroups: [1, 1, 1], options: { like: { from } } }],
    getTarget(target),
  );
  expect(kernels[0]!.report.choices.findLast(({ op }) => op.name === 'xetile.load_tile')!.path).toBe(path);

  for (const at of name === 'moving' ? [0, 8, 11, 24, 50, -30] : [3]) {
    const to = tensor(
      matrixOf(16, 16, () => 0),
      options,
    );
    await copy.launch({ grid: 1 }, from, to, at);
    expect([...(await to.data())]).toEqual(matrixOf(16, 16, (row, column) => EXPECTED[name](at, row, column)).flat());
  }
});

test("a tile of many rows has no chain of addresses as long as the 32 at which Intel's compiler may crash", () => {
  const PTR_ACCESS_CHAIN = 67;
  const matrix = { dtype: 'i32', shape: ['?', '?'] } as const;
  const copy = kernel('copy', { from: matrix, to: matrix }, (x, { from, to }) => {
    x.storeTile(x.loadTile(x.initTile(from, [0, 0], [64, 8])), x.initTile(to, [0, 0], [64, 8]));
  });
  const depths = new Map<number | undefined, number>();
  for (const { opcode, operands } of instructionsOf(copy.compile('mtl').spirv)) {
    if (opcode === PTR_ACCESS_CHAIN) depths.set(operands[1], (depths.get(operands[2]) ?? 0) + 1);
  }
  expect(depths.size).toBeGreaterThan(128);
  expect(Math.max(...depths.values())).toBeLessThan(24);
});

describe('a barrier fences global memory', () => {
  const CONTROL_BARRIER = 224;
  const CROSS_WORKGROUP_MEMORY = 0x200;
  const matrix = { dtype: 'f32', shape: [8, 16] } as const;

  // L loads, S puts that in shared local memory, W writes global memory, and | is a barrier. The first is in a loop.
  test.each([
    ['LS|', 'W', [false]],
    ['L|S|', 'W', [false, false]],
    ['L|W', '', [true]],
    ['L|S', 'W', [true]],
    ['|W', '', [true]],
    ['', 'W|L|S', [true, true]],
  ])('in %s, then %s: %j', (inLoop, after, expected) => {
    const built = kernel('fenced', { a: matrix, b: matrix, trips: 'index' }, (x, { a, b, trips }) => {
      const shared = x.initTile(x.alloc('f32', [8, 16]), [0, 0], [8, 16]);
      const trace = (steps: string) => {
        let value = x.constant(1, 'f32', [8, 16]);
        for (const step of steps) {
          if (step === 'L') value = x.loadTile(x.initTile(a, [0, 0], [8, 16]));
          else if (step === '|') x.barrier();
          else x.storeTile(value, step === 'S' ? shared : x.initTile(b, [0, 0], [8, 16]));
        }
      };
      x.for(0, trips, 1, () => trace(inLoop));
      trace(after);
    });
    const instructions = instructionsOf(built.compile('dg2').spirv);
    const constant = (id?: number) =>
      instructions.find(({ opcode, operands }) => opcode === 43 && operands[1] === id)!.operands[2]!;
    const barriers = instructions.filter(
      ({ opcode, operands }) => opcode === CONTROL_BARRIER && constant(operands[0]) === 2,
    );
    expect(barriers.map(({ operands }) => (constant(operands[2]) & CROSS_WORKGROUP_MEMORY) !== 0)).toEqual(expected);
  });
});

// Whole and partial tiles, whole steps and a last partial one, at the tile that a large product gets.
describe.each([
  ['dg2', [256, 128], [8, 4]],
  ['arl-h', [64, 64], [2, 2]],
  ['tgl', [128, 64], [8, 4]],
  ['generic', [64, 64], [4, 4]],
  ['bmg', [256, 256], [8, 4]],
] as const)('the staged product on %s', (target, tile, sgLayout) => {
  test.each([
    ['bf16', false, 0],
    ['bf16', true, 1],
    ['i8', true, 0],
    ['u8', false, 1],
  ] as const)('is exact for %s, transposed: %s, with %i more in the pitch', async (dtype, isTransposed, odd) => {
    // On the block tier, only a misaligned product is staged.
    const [m, n, k] = [tile[0] + 16, tile[1] + 16, 144].map((size) => size + (odd || (target === 'bmg' ? 4 : 0))) as [
      number,
      number,
      number,
    ];
    const small = (row: number, column: number) => (valueAt(row, column) % 5) - (dtype === 'u8' ? 0 : 2);
    const factor = (rows: number, columns: number, value: typeof small) => {
      const options = { dtype, device: `sim:${target}` } as const;
      return isTransposed
        ? tensor(
            matrixOf(columns, rows, (column, row) => value(row, column)),
            options,
          ).transpose()
        : tensor(matrixOf(rows, columns, value), options);
    };
    const [a, b] = [factor(m, k, small), factor(k, n, (row, column) => small(column + 1, row))];
    const expected = matrixOf(m, n, (row, column) => {
      let sum = 0;
      for (let depth = 0; depth < k; depth++) sum += small(row, depth) * small(column + 1, depth);
      return sum;
    });
    expect((await matmul(a, b, { config: { tile, sgLayout } }).data()).join()).toBe(expected.flat().join());
  });
});
