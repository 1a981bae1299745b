import type { ElementType } from '../../../lib';
import {
  blank,
  counting,
  data,
  elementAt,
  type OpCase,
  range,
  read,
  row,
  UNTOUCHED,
  valuesOf,
  write,
} from '../op-case';
import { everyKind } from './combining';

const ELEMENTS: ElementType[] = ['i1', 'i8', 'u8', 'i16', 'i32', 'i64', 'index', 'f16', 'bf16', 'tf32', 'f32', 'f64'];

const windows = ELEMENTS.map((dtype): OpCase => {
  const source = data(dtype, [4, 5], (r, c) => (dtype === 'i1' ? (r + c) % 2 : 2 + 5 * r + c));
  const out = blank(dtype, [6, 7]);
  return {
    name: `a tile of ${dtype} is moved, padded and clipped`,
    args: { source, out },
    body(x, { source, out }) {
      const tile = x.updateTileOffset(x.initTile(source, [2, -3], [6, 8]), [-3, 2]);
      x.prefetchTile(tile, { locality: 0, l2Hint: 'cached' });
      const values = x.loadTile(tile, { padding: 1, l1Hint: 'streaming' });
      x.storeTile(values, x.initTile(out, [1, 0], [6, 8]), { l3Hint: 'write_back' });
    },
    expected: { out: valuesOf([6, 7], (r, c) => (r === 0 ? out.values[0]! : (elementAt(source, r - 2, c - 1) ?? 1))) },
  };
});

const paddings = (['f16', 'bf16', 'f32'] as const).flatMap((dtype) =>
  [undefined, 0, -0, 1, -Infinity, NaN].map((padding): OpCase => {
    const source = counting(dtype, [5, 5]);
    const padded = valuesOf([8, 16], (r, c) => elementAt(source, r, c) ?? padding ?? 0);
    const offsets = data('index', [8, 16], (r, c) => (r < 5 && c < 5 ? 5 * r + c : 25 + c));
    const out = blank(dtype, [8, 16]);
    return {
      name: `5×5 ${dtype} into 8×16 with padding ${Object.is(padding, -0) ? '-0' : padding}, by every kind of load`,
      args: { source, offsets, tiled: out, gathered: out, transferred: out },
      body(x, { source, offsets, tiled, gathered, transferred }) {
        write(x, x.loadTile(x.initTile(source, [0, 0], [8, 16]), { padding }), tiled);
        write(x, x.load(x.initTile(source, read(x, offsets)), true, { padding }), gathered);
        write(x, x.transferRead(source, [0, 0], [8, 16], { padding }), transferred);
      },
      expected: { tiled: padded, gathered: padded, transferred: padded },
    };
  }),
);

const cube = counting('i16', [2, 3, 4]);
const matrix = counting('f32', [4, 6]);

const sources: OpCase[] = [
  {
    name: 'leading offsets choose a matrix, whose own edges bound the tile',
    args: { cube, out: blank('i16', [4, 4]) },
    body: (x, { cube, out }) => write(x, x.loadTile(x.initTile(cube, [1, -1, 1], [4, 4])), out),
    expected: { out: valuesOf([4, 4], (r, c) => elementAt(cube, 1, r - 1, c + 1) ?? 0) },
  },
  ...(['address', 'dynamic'] as const).map((as): OpCase => ({
    name: `sizes and strides describe what is passed as ${as}`,
    args: { source: { ...matrix, as }, rows: ['index', 2], out: blank('f32', [3, 4]) },
    body(x, { source, rows, out }) {
      const tile = x.initTile(source, [0, 1], [3, 4], { dtype: 'f32', sizes: [rows, 4], strides: [12, 1] });
      write(x, x.loadTile(tile), out);
    },
    expected: { out: valuesOf([3, 4], (r, c) => (r < 2 && c < 3 ? elementAt(matrix, 2 * r, c + 1)! : 0)) },
  })),
  {
    name: 'an address is written in column-major order',
    args: { matrix, out: { ...blank('f32', [6, 4]), as: 'address' } },
    body(x, { matrix, out }) {
      x.storeTile(read(x, matrix), x.initTile(out, [0, 0], [4, 6], { dtype: 'f32', sizes: [4, 6], strides: [1, 4] }));
    },
    expected: { out: valuesOf([6, 4], (r, c) => elementAt(matrix, c, r)!) },
  },
  {
    name: 'a column-major tile has the same elements',
    args: { source: { ...matrix, as: 'transposed' }, out: blank('f32', [4, 6]) },
    body(x, { source, out }) {
      const sgMap = { wiLayout: [1, 2], wiData: [1, 1] };
      write(x, x.loadTile(x.initTile(source, [1, 0], [4, 6], { order: [0, 1], sgMap })), out);
    },
    expected: { out: valuesOf([4, 6], (r, c) => elementAt(matrix, r + 1, c) ?? 0) },
  },
  {
    name: 'a tile with inner blocks loads, stores and does atomics in 4D',
    args: { matrix, blocks: blank('f32', [1, 24]), out: blank('f32', [4, 6]) },
    body(x, { matrix, blocks, out }) {
      const blocked = (memref: unknown) => x.initTile(memref, [0, 0], [4, 6], { innerBlocks: [2, 3] });
      const values = x.loadTile(blocked(matrix));
      write(x, x.shapeCast(values, [1, 24]), blocks);
      x.storeTile(values, blocked(out));
      x.atomicRmw('mulf', values, blocked(out));
    },
    expected: {
      blocks: valuesOf([2, 2, 2, 3], (i, j, r, c) => elementAt(matrix, 2 * i + r, 3 * j + c)!),
      out: matrix.values.map((value) => value * value),
    },
  },
];

const scattered = (['i8', 'f16', 'i32', 'f64'] as const).flatMap((dtype) =>
  ([undefined, 'address'] as const).map((as): OpCase => {
    const offsets = [7, 0, 3, 5, 2, 8];
    const mask = [1, 1, 0, 1, 1, 1];
    return {
      name: `${dtype} is gathered and scattered under a mask, on ${as ? 'an address' : 'a memref'}`,
      args: {
        source: { ...counting(dtype, [10]), as },
        offsets: row('index', offsets),
        mask: row('i1', mask),
        gathered: blank(dtype, [1, 6]),
        out: { ...blank(dtype, [10]), as },
      },
      body(x, p) {
        const [places, isOn] = [read(x, p.offsets), read(x, p.mask)];
        const moved = x.updateTileOffset(x.initTile(p.source, places, { dtype }), 1);
        x.prefetchTile(moved);
        const values = x.load(moved, isOn, { padding: -1 });
        write(x, values, p.gathered);
        const flat = (vector: unknown) => x.shapeCast(vector, [6]);
        x.store(flat(values), x.initTile(p.out, flat(places), { dtype }), flat(isOn));
      },
      expected: {
        gathered: offsets.map((offset, n) => (mask[n] ? offset + 2 : -1)),
        out: range(10).map((place) => (mask[offsets.indexOf(place)] ? place + 2 : UNTOUCHED)),
      },
    };
  }),
);

const ATOMIC_NAMES: Record<string, string> = { minsi: 'mins', maxsi: 'maxs', minui: 'minu', maxui: 'maxu' };

function atomicName(kind: string, dtype: ElementType): string {
  return ATOMIC_NAMES[kind] ?? (kind.endsWith('f') ? kind : kind + (dtype.includes('f') ? 'f' : 'i'));
}

const atomics = [
  ...everyKind(['i8', 'i32', 'i64'], ['f16', 'bf16', 'f32']).map((item) => ({
    ...item,
    kind: atomicName(item.kind, item.source.dtype),
  })),
  { kind: 'assign', combine: (_: number, given: number) => given, source: counting('i16', [3, 4]) },
].map(({ kind, combine, source }): OpCase => {
  const given = { ...source, values: source.values.toReversed() };
  return {
    name: `atomic ${kind} of ${source.dtype} gives the old values, and 0 outside`,
    args: { memory: source, given, old: blank(source.dtype, [3, 4]) },
    body: (x, { memory, given, old }) =>
      write(x, x.atomicRmw(kind, read(x, given), x.initTile(memory, [0, 1], [3, 4])), old),
    expected: {
      memory: valuesOf([3, 4], (r, c) =>
        c === 0 ? elementAt(source, r, c)! : combine(elementAt(source, r, c)!, elementAt(given, r, c - 1)!),
      ),
      old: valuesOf([3, 4], (r, c) => elementAt(source, r, c + 1) ?? 0),
    },
  };
});

const histogram: OpCase = {
  name: 'scattered atomics from many subgroups and workgroups all count, and those outside do not',
  args: { bins: data('i32', [3], () => 0), offsets: row('index', [0, 2, 2, -1, 2, 3, 0]) },
  launch: { grid: 50, subgroups: 4 },
  body: (x, { bins, offsets }) => x.atomicRmw('addi', 1, x.initTile(bins, read(x, offsets))),
  expected: { bins: [400, 0, 600] },
};

export const TILE_CASES = [...windows, ...paddings, ...sources, ...scattered, ...atomics, histogram];
