// Maps never change what is computed.
import type { WgMap } from '../../lib';
import { dense, filled, smallIntegers } from '../support/dense';
import { expectKernel, type KernelCase, type Untyped } from '../support/kernel-case';
import { allRunners } from '../support/runners';

const MAPS: (WgMap & { kind: string })[] = [
  { kind: 'one chunk each', sgLayout: [2, 2], sgData: [16, 16] },
  { kind: 'round-robin both ways', sgLayout: [2, 2], sgData: [4, 8] },
  { kind: 'round-robin down, replicated across', sgLayout: [2, 2], sgData: [8, 32] },
  { kind: 'replicated both ways', sgLayout: [4, 2], sgData: [16, 32] },
  { kind: 'three replicas of everything', sgLayout: [3, 1], sgData: [32, 32] },
];

describe.each(MAPS)('$kind', ({ sgLayout, sgData }) => {
  const wgMap = { sgLayout, sgData };
  const runners = allRunners(sgLayout[0] * sgLayout[1]);

  test('a padded copy', () =>
    expectKernel(runners, {
      args: { source: dense('i32', [30, 29], (n) => n), out: filled('i32', [40, 48], -1) },
      body(x, { source, out }) {
        const value = x.loadTile(x.initTile(source, [-1, 0], [32, 32], { wgMap }), { padding: 5 });
        x.storeTile(value, x.initTile(out, [2, 4], [32, 32]));
      },
    }));

  test.each(['f16', 'f32'] as const)('C += A·B in %s adds once', (dtype) =>
    expectKernel(runners, {
      grid: [2, 1, 1],
      args: {
        a: smallIntegers(dtype, [50, 40], 1),
        b: smallIntegers(dtype, [40, 32], 2),
        c: smallIntegers('f32', [50, 32], 3),
      },
      body(x, { a, b, c }) {
        const top = x.muli(x.blockId('x'), 32);
        const out = x.initTile(c, [top, 0], [32, 32]);
        const initial = [x.loadTile(out), x.initTile(a, [top, 0], [32, 16]), x.initTile(b, [0, 0], [16, 32])];
        const [sums] = x.for(0, 40, 16, initial, (_: Untyped, [soFar, left, right]: Untyped) => [
          x.tileMma(x.loadTile(left), x.loadTile(right), soFar, { wgMap }),
          x.updateTileOffset(left, [0, 16]),
          x.updateTileOffset(right, [16, 0]),
        ]);
        x.storeTile(sums, out);
      },
    }),
  );
});

test('subgroups hold the chunks that the map deals them', async () => {
  // Of 128 rows in chunks of 32, subgroups 0 and 1 hold rows 0 to 31 and 64 to 95, and the first of them stores.
  const onlyIn = (subgroup: number): KernelCase => ({
    args: { out: filled('i32', [128, 16], 0) },
    body(x, { out }) {
      const tile = x.initTile(out, [0, 0], [128, 16], { wgMap: { sgLayout: [2, 2], sgData: [32, 16] } });
      x.if(x.cmpi('eq', x.subgroupId(), subgroup), () => x.storeTile(x.constant(1, 'i32', [128, 16]), tile));
    },
  });
  const chunks = (parity: number) => ({ out: dense('i32', [128, 16], (n) => Number((n >> 9) % 2 === parity)) });
  await expectKernel(allRunners(4), onlyIn(0), chunks(0));
  await expectKernel(allRunners(4), onlyIn(2), chunks(1));
});

test('a product feeds a product when each subgroup holds whole rows', () =>
  expectKernel(allRunners(4), {
    args: { a: smallIntegers('f32', [32, 16], 1), c: filled('f32', [32, 16], 7) },
    body(x, { a, c }) {
      const load = (shape: number[], top: number) => x.loadTile(x.initTile(a, [top, 0], shape));
      const result = x.tileMma(x.tileMma(load([32, 16], 0), load([16, 16], 3)), load([16, 16], 9));
      x.storeTile(result, x.initTile(c, [0, 0], [32, 16], { wgMap: { sgLayout: [4, 1], sgData: [4, 16] } }));
    },
  }));

describe('memory that one subgroup writes and another reads', () => {
  const wgMap = { sgLayout: [2, 1], sgData: [8, 16] };
  const shifting: KernelCase = {
    args: { data: dense('i32', [24, 16], (n) => n) },
    body(x, { data }) {
      x.storeTile(x.loadTile(x.initTile(data, [0, 0], [16, 16], { wgMap })), x.initTile(data, [8, 0], [16, 16]));
    },
  };
  test('is read first', () => expectKernel(allRunners(2), shifting));
});
