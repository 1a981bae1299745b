import type { Untyped, UntypedBuilder } from '../../support/kernel-case';
import { blank, counting, elementAt, type OpCase, read, row, valuesOf, write } from '../op-case';

/** A view of a 2×4×6 memref, made with the help of `one`, which is known only at launch. */
interface View {
  readonly name: string;
  readonly shape: [number, number];
  readonly make: (x: UntypedBuilder, cube: Untyped, one: Untyped) => Untyped;
  /** Where in the cube each element lies. */
  readonly offsetOf: (row: number, column: number) => number;
}

const VIEWS: View[] = [
  {
    name: 'subview',
    shape: [2, 3],
    make: (x, cube, one) => x.subview(cube, [one, 1, 2], [1, 2, x.addi(one, 2)], { strides: [1, 2, 1], dropAxes: [0] }),
    offsetOf: (r, c) => 24 + 6 * (1 + 2 * r) + 2 + c,
  },
  {
    name: 'transpose',
    shape: [6, 2],
    make: (x, cube, one) => x.subview(x.memrefTranspose(cube, [1, 2, 0]), [one, 0, 0], [1, 6, 2], { dropAxes: [0] }),
    offsetOf: (r, c) => 24 * c + 6 + r,
  },
  {
    name: 'collapse_shape and cast',
    shape: [8, 6],
    make: (x, cube) => x.cast(x.collapseShape(x.cast(cube, ['?', 4, '?']), [[0, 1], [2]]), [8, 6]),
    offsetOf: (r, c) => 6 * r + c,
  },
  {
    name: 'expand_shape',
    shape: [3, 16],
    make: (x, cube, one) => x.expandShape(x.collapseShape(cube, [[0, 1, 2]]), [[x.addi(one, 2), 16]]),
    offsetOf: (r, c) => 16 * r + c,
  },
  {
    name: 'reinterpret_cast',
    shape: [3, 4],
    make: (x, cube, one) => x.reinterpretCast(cube, one, [3, 4], [x.muli(one, 10), 2]),
    offsetOf: (r, c) => 1 + 10 * r + 2 * c,
  },
  {
    name: 'extract_strided_metadata',
    shape: [2, 3],
    make(x, cube, one) {
      const { base, offset, sizes, strides } = x.extractStridedMetadata(x.subview(cube, [0, one, 2], [2, 3, 4]));
      return x.reinterpretCast(base, offset, sizes.slice(0, 2), strides.slice(0, 2));
    },
    offsetOf: (r, c) => 8 + 24 * r + 6 * c,
  },
];

const views = VIEWS.flatMap(({ name, shape, make, offsetOf }) =>
  (['i8', 'bf16', 'f64'] as const).map((dtype): OpCase => ({
    name: `memref.${name} of ${dtype} is read element by element`,
    args: { cube: counting(dtype, [2, 4, 6]), one: ['index', 1], out: blank(dtype, shape) },
    body(x, { cube, one, out }) {
      const view = make(x, cube, one);
      x.for(0, x.dim(view, 0), 1, (r: Untyped) => {
        x.for(0, x.dim(view, 1), 1, (c: Untyped) => x.memrefStore(x.memrefLoad(view, [r, c]), out, [r, c]));
      });
    },
    expected: { out: valuesOf(shape, (r, c) => offsetOf(r, c) + 1) },
  })),
);

const matrix = counting('f32', [4, 6]);
const bytes = [...new Int8Array(Float32Array.of(0, 1.5, -2, 1e10, 7).buffer)];

const others: OpCase[] = [
  {
    name: "a subview's edges bound the tiles on it",
    args: { matrix, out: blank('f32', [4, 4]) },
    body(x, { matrix, out }) {
      write(x, x.loadTile(x.initTile(x.subview(matrix, [1, 2], [2, 3]), [-1, 0], [4, 4])), out);
    },
    expected: { out: valuesOf([4, 4], (r, c) => (r >= 1 && r < 3 && c < 3 ? elementAt(matrix, r, c + 2)! : 0)) },
  },
  {
    name: 'memref.view lays floats over bytes, in global memory and in SLM',
    args: { bytes: { ...row('i8', bytes), shape: [20] }, out: blank('f32', [2, 2]), halves: blank('i16', [1, 2]) },
    body(x, { bytes, out, halves }) {
      const floats = read(x, x.view(bytes, 4, 'f32', [2, 2]));
      write(x, floats, out);
      const shared = x.alloc('i8', [32]);
      write(x, floats, x.view(shared, 16, 'f32', [2, 2]));
      write(x, read(x, x.view(shared, 16, 'i16', [1, 2])), halves);
    },
    expected: { out: [1.5, -2, 1e10, 7], halves: [...new Int16Array(Float32Array.of(1.5).buffer)] },
  },
  {
    name: "a memref's address, moved by some bytes, makes a tile",
    args: { matrix, out: blank('f32', [2, 3]) },
    body(x, { matrix, out }) {
      const address = x.addi(x.indexCast(x.extractAlignedPointerAsIndex(matrix), 'i64'), 8);
      write(x, x.loadTile(x.initTile(address, [0, 0], [2, 3], { dtype: 'f32', sizes: [2, 3], strides: [6, 1] })), out);
    },
    expected: { out: valuesOf([2, 3], (r, c) => elementAt(matrix, r, c + 2)!) },
  },
];

export const MEMREF_CASES = [...views, ...others];
