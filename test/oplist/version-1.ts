// What test/oplist/version-1.xtol computes. That file was written once and must never be written again: it stands
// for the op lists that users have saved.
import { blank, counting, data, elementAt, type OpCase, range, read, sum, valuesOf, write } from '../ops/op-case';

const a = data('f16', [6, 10], (r, c) => ((r + 2 * c) % 5) - 2);
const b = data('f16', [10, 7], (r, c) => ((3 * r + c) % 7) - 3);
const product = (r: number, c: number) => sum(range(10).map((k) => elementAt(a, r, k)! * elementAt(b, k, c)!));

export const VERSION_1_CASE: OpCase = {
  name: 'version 1',
  args: {
    a: { ...a, as: 'dynamic' },
    b: { ...b, as: 'transposed' },
    scale: ['f32', 0.5],
    out: blank('f32', [6, 7]),
    table: counting('i32', [8]),
    picked: blank('i32', [1, 4]),
  },
  body(x, { a, b, scale, out, table, picked }) {
    const [sums] = x.for(0, x.dim(a, 1), 4, [x.constant(0, 'f32', [8, 8])], (k: unknown, [soFar]: unknown[]) => [
      x.tileMma(
        x.loadTile(x.initTile(a, [0, k], [8, 4]), { l1Hint: 'cached' }),
        x.loadTile(x.initTile(b, [k, 0], [4, 8])),
        soFar,
      ),
    ]);
    const wgMap = { sgLayout: [2, 2], sgData: [4, 4] };
    write(x, x.maximumf(x.mulf(sums, x.splat(scale, [8, 8])), -1.5, { wgMap }), out);

    const shared = x.alloc('i32', [1, 4]);
    const gathered = x.load(x.initTile(table, x.constant([[6, 0, 9, 3]], 'index')), true, { padding: -7 });
    write(x, gathered, shared);
    x.barrier();
    x.if(x.cmpi('eq', x.subgroupId(), 0), () => x.transferWrite(read(x, shared), picked, [0, 0]));
  },
  expected: { out: valuesOf([6, 7], (r, c) => Math.max(product(r, c) / 2, -1.5)), picked: [7, 1, -7, 4] },
};
