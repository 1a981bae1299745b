// The kernel of docs/tutorials/tiled-gemm.md, which other examples and the benchmark import.
import { kernel } from 'xetile';

const input = { dtype: 'bf16', shape: ['?', '?'] } as const;
const output = { dtype: 'f32', shape: ['?', '?'] } as const;

export const gemm = kernel('gemm', { a: input, b: input, c: output }, (x, { a, b, c }) => {
  const row = x.muli(x.blockId('y'), 128);
  const column = x.muli(x.blockId('x'), 128);

  const [product] = x.for(0, x.dim(a, 1), 32, [x.constant(0, 'f32', [128, 128])], (k, [sums]) => {
    const left = x.loadTile(x.initTile(a, [row, k], [128, 32]));
    const right = x.loadTile(x.initTile(b, [k, column], [32, 128]));
    return [x.tileMma(left, right, sums)];
  });

  // 4×4 subgroups hold 32×32 sums each. Every other map follows from this one.
  const wgMap = { sgLayout: [4, 4], sgData: [32, 32] } as const;
  x.storeTile(product, x.initTile(c, [row, column], [128, 128], { wgMap }));
});
