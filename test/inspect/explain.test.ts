import { deserialize, explain, type Explanation, kernel, zeros } from '../../lib';
import { expectError } from '../support/errors';
import { launchesOf } from '../support/library-calls';

const matrix = <D extends 'f16' | 'f32' | 'i32'>(dtype: D) => ({ dtype, shape: ['?', '?'] }) as const;
const pathsOf = ({ ops }: Explanation, name: string) =>
  ops.filter(({ op }) => op === name).flatMap(({ paths }) => paths);

const copy = kernel('copy', { from: matrix('i32'), to: matrix('i32') }, (x, { from, to }) => {
  x.storeTile(x.addi(x.loadTile(x.initTile(from, [0, 0], [8, 16])), 1), x.initTile(to, [0, 0], [8, 16]));
});

test("a load's path follows its tensor's pitch", () => {
  const aligned = explain(copy, 'bmg');
  expect(pathsOf(aligned, 'xetile.load_tile')).toMatchObject([
    { path: expect.stringMatching(/^2D block/), reason: null },
  ]);
  expect(aligned.assumed).toEqual(['from', 'to']);

  const ragged = explain(copy, 'bmg', { like: { from: [7, 13] } });
  expect(pathsOf(ragged, 'xetile.load_tile')).toMatchObject([
    {
      path: expect.not.stringMatching(/2D block/),
      reason: expect.stringMatching(/pitch is 52 bytes.*16/),
      parameter: 'from',
    },
  ]);
  expect(pathsOf(ragged, 'xetile.store_tile')).toEqual(pathsOf(aligned, 'xetile.store_tile'));
  expect(String(ragged)).toMatch(
    /1 op on a slow path[^]*slow: For 'from', pitch is 52 bytes[^]*to mend: [^]*for 'to', so/,
  );
});

test('a view is judged by where it starts', () => {
  const from = zeros([8, 32], { dtype: 'i32', device: 'cpu' }).slice([0, 4], [8, 16]);
  const [load] = pathsOf(explain(copy, 'bmg', { like: { from } }), 'xetile.load_tile');
  expect(load?.reason).toContain('starts 16 bytes past a multiple of 64');
});

test('every op is listed with its line, and the result is plain data', () => {
  const explanation = explain(copy, 'dg2');
  const names = explanation.ops.map(({ op }) => op).filter((op) => op !== 'arith.constant');
  expect(names).toEqual([
    'xetile.init_tile',
    'xetile.load_tile',
    'arith.addi',
    'xetile.init_tile',
    'xetile.store_tile',
  ]);
  expect(explanation.ops.map(({ position }) => position?.file)).toEqual(explanation.ops.map(() => __filename));
  expect(JSON.parse(JSON.stringify(explanation))).toEqual(explanation);
});

test('a kernel with no source positions is explained op by op too', () => {
  const [written, read] = [explain(copy, 'bmg'), explain(deserialize(copy.serialize()), 'bmg')];
  expect(read.ops).toEqual(written.ops.map((op) => ({ ...op, position: null })));
  expect(read.toHtml()).toContain('gpu.func');
});

test('a product takes DPAS where there is one, and a transposed load costs nothing', () => {
  const product = kernel('product', { a: matrix('f16'), c: matrix('f32') }, (x, { a, c }) => {
    const [left, right] = [x.loadTile(x.initTile(a, [0, 0], [16, 16])), x.loadTile(x.initTile(a, [16, 0], [16, 16]))];
    x.storeTile(x.tileMma(left, x.transpose(right)), x.initTile(c, [0, 0], [16, 16]));
  });
  expect(pathsOf(explain(product, 'bmg'), 'xetile.tile_mma')).toMatchObject([{ path: 'DPAS', reason: null }]);
  expect(pathsOf(explain(product, 'mtl'), 'xetile.tile_mma')).toMatchObject([
    { path: expect.stringContaining('multiply-adds') },
  ]);
  expect(pathsOf(explain(product, 'bmg'), 'xetile.transpose')).toMatchObject([{ path: 'no code of its own' }]);
});

test('a change of map shows its shared local memory, its barriers and both maps', () => {
  const [rows, columns] = [
    { sgLayout: [4, 1], sgData: [16, 64] },
    { sgLayout: [1, 4], sgData: [64, 16] },
  ] as const;
  const turn = kernel('turn', { v: matrix('f32'), w: matrix('f32') }, (x, { v, w }) => {
    const value = x.loadTile(x.initTile(v, [0, 0], [64, 64], { wgMap: rows }));
    x.storeTile(x.convertLayout(value, columns), x.initTile(w, [0, 0], [64, 64]));
  });
  const explanation = explain(turn, 'bmg');
  expect(explanation).toMatchObject({
    subgroups: 4,
    slm: { needed: 64 * 64 * 4, limit: 128 * 1024 },
    tiles: [
      { wgMap: rows, values: [{ parameters: ['v'] }] },
      { wgMap: columns, values: [{ op: 'xetile.convert_layout' }, { parameters: ['w'] }] },
    ],
  });
  const steps = pathsOf(explanation, 'xetile.convert_layout').map(({ op }) => op);
  expect(steps).toEqual(expect.arrayContaining(['xetile.store_tile', 'gpu.barrier', 'xetile.load_tile']));
});

test('vectors that outgrow the registers are pointed out', () => {
  const hold = kernel('hold', { v: matrix('f32') }, (x, { v }) => {
    const tile = x.initTile(v, [0, 0], [128, 64]);
    const value = x.loadTile(tile);
    x.storeTile(x.subf(value, x.broadcast(x.reduction('add', value, [0]), [128, 64])), tile);
  });
  const explanation = explain(hold, 'bmg');
  expect(explanation.registers.needed).toBeGreaterThanOrEqual((128 * 64 * 4) / 64);
  expect(explanation.registers.limit).toBe(256);
  expect(String(explanation)).toContain('It may spill');
});

test.each(['matmul with a residual', 'softmax', 'causal attention'] as const)(
  "the library's %s can be explained",
  (call) => {
    for (const { kernel: built, subgroups } of launchesOf(call, 'sim:bmg')) {
      expect(pathsOf(explain(built, 'bmg', { subgroups }), 'xetile.load_tile')).not.toEqual([]);
    }
  },
);

test('wrong arguments are refused', () => {
  const call = explain as (...args: unknown[]) => unknown;
  expectError(() => call({}, 'bmg'), 'INVALID_ARGUMENT', 'a Kernel');
  expectError(() => call(copy, 'b580'), 'INVALID_ARGUMENT', "'pvc', 'bmg'");
  expectError(() => call(copy, 'bmg', { html: true }), 'INVALID_ARGUMENT', "explain has no option 'html'");
  expectError(() => call(copy, 'bmg', { like: { a: [1, 1] } }), 'INVALID_ARGUMENT', 'from, to');
  expectError(() => call(copy, 'bmg', { like: { from: [4] } }), 'SHAPE_MISMATCH', "'from'");
});
