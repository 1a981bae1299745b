import type { ElementType } from '../../../lib';
import type { Untyped, UntypedBuilder } from '../../support/kernel-case';
import {
  blank,
  counting,
  data,
  type Data,
  elementAt,
  type OpCase,
  pure,
  range,
  read,
  sum,
  valuesOf,
  write,
} from '../op-case';
import { everyKind, fold } from './combining';

const mixed = (dtype: ElementType, shape: number[], seed: number): Data =>
  data(dtype, shape, (r, c) => ((seed * r + 3 * c + r * c) % 5) - (dtype === 'u8' ? -200 : 2));

const transposed = (source: Data): Data =>
  data(source.dtype, source.shape.toReversed(), (r, c) => elementAt(source, c, r)!);

const product = (dtype: ElementType, a: Data, b: Data, plus: (r: number, c: number) => number = () => 0): Data =>
  data(
    dtype,
    [a.shape[0]!, b.shape[1]!],
    (r, c) => plus(r, c) + sum(range(a.shape[1]!).map((k) => elementAt(a, r, k)! * elementAt(b, k, c)!)),
  );

const PRODUCT_TYPES: [ElementType, ElementType][] = [
  ['f16', 'f32'], ['f16', 'f16'], ['bf16', 'f32'], ['bf16', 'bf16'], ['tf32', 'f32'], ['f32', 'f32'], ['i8', 'i32'], ['u8', 'i32'],
]; // prettier-ignore

const products = PRODUCT_TYPES.map(([dtype, sumType]) => {
  const [a, b, c] = [mixed(dtype, [4, 6], 1), mixed(dtype, [6, 10], 2), counting(sumType, [4, 10])];
  const withC = product(sumType, a, b, (r, column) => elementAt(c, r, column)!);
  return pure(
    `tile_mma of ${dtype} into ${sumType}: alone, with C, with a plain C, and blocked`,
    [a, b, c],
    (x, a, b, c) => [
      x.tileMma(a, b, undefined, { dtype: sumType }),
      x.tileMma(a, b, c),
      x.tileMma(a, b, 3, { dtype: sumType }),
      x.tileUnpack(x.tileMma(x.tilePack(a, [2, 3]), x.tilePack(b, [3, 5]), x.tilePack(c, [2, 5]))),
    ],
    [product(sumType, a, b), withC, product(sumType, a, b, () => 3), withC],
  );
});

/** The ways to get the transpose of a matrix. */
const TRANSPOSES: Record<string, (x: UntypedBuilder, matrix: Untyped) => Untyped> = {
  'xetile.transpose': (x, matrix) => x.transpose(read(x, matrix)),
  'vector.transpose': (x, matrix) => x.vectorTranspose(read(x, matrix), [1, 0]),
  'a column-major view': (x, matrix) => read(x, x.memrefTranspose(matrix, [1, 0])),
};

const transposes = Object.entries(TRANSPOSES).flatMap(([way, turn]): OpCase[] => [
  {
    name: `16×16 f16 holding 0…255 moves element by element, with ${way}`,
    args: { source: data('f16', [16, 16], (r, c) => 16 * r + c), out: blank('f16', [16, 16]) },
    body: (x, { source, out }) => write(x, turn(x, source), out),
    expected: { out: valuesOf([16, 16], (r, c) => 16 * c + r) },
  },
  ...['A', 'B', 'A and B'].map((which): OpCase => {
    const [a, b] = [mixed('f16', [8, 32], 1), mixed('f16', [32, 16], 2)];
    const [turnsA, turnsB] = [which.includes('A'), which.includes('B')];
    return {
      name: `a product with ${which} transposed by ${way}`,
      args: { a: turnsA ? transposed(a) : a, b: turnsB ? transposed(b) : b, out: blank('f32', [8, 16]) },
      body: (x, { a, b, out }) => write(x, x.tileMma((turnsA ? turn : read)(x, a), (turnsB ? turn : read)(x, b)), out),
      expected: { out: product('f32', a, b).values },
    };
  }),
]);

const reductions = everyKind(['i8', 'i32', 'index'], ['f16', 'bf16', 'f32', 'f64']).map(({ kind, combine, source }) => {
  const { dtype } = source;
  const run = (rows: number[], columns: number[]) =>
    fold(
      combine,
      rows.flatMap((r) => columns.map((c) => elementAt(source, r, c)!)),
    );
  return pure(
    `reduction ${kind} of ${dtype}, along each axis and in runs`,
    [source],
    (x, v) => [x.reduction(kind, v, [0]), x.reduction(kind, v, [1]), x.reduction(kind, v, [1], { reductionSize: 2 })],
    [
      data(dtype, [1, 4], (_, c) => run(range(3), [c])),
      data(dtype, [3, 1], (r) => run([r], range(4))),
      data(dtype, [3, 2], (r, c) => run([r], [2 * c, 2 * c + 1])),
    ],
  );
});

const shapes = (['i8', 'bf16', 'f32', 'i64'] as const).flatMap((dtype) => {
  const [matrix, line, column] = [counting(dtype, [4, 6]), counting(dtype, [1, 6]), counting(dtype, [4, 1])];
  const blocked = data(dtype, [2, 2, 2, 3], (i, j, r, c) => elementAt(matrix, 2 * i + r, 3 * j + c)!);
  return [
    pure(
      `${dtype} is packed, unpacked and transposed`,
      [matrix, blocked],
      (x, flat, blocks) => [x.tilePack(flat, [2, 3]), x.tileUnpack(blocks), x.transpose(flat)],
      [blocked, matrix, transposed(matrix)],
    ),
    pure(
      `${dtype} is broadcast along each axis, in runs, and to its own shape`,
      [line, column],
      (x, line, column) => [
        x.broadcast(line, [3, 6]),
        x.broadcast(column, [4, 5]),
        x.broadcast(line, [1, 18]),
        x.broadcast(column, [4, 1]),
      ],
      [
        data(dtype, [3, 6], (_, c) => c + 1),
        data(dtype, [4, 5], (r) => r + 1),
        data(dtype, [1, 18], (_, c) => Math.floor(c / 3) + 1),
        column,
      ],
    ),
    pure(
      `blocked ${dtype} is reduced and broadcast back`,
      [blocked],
      (x, blocks) =>
        [
          [0, 2],
          [1, 3],
        ].map((axes) =>
          x.tileUnpack(
            x.broadcast(x.reduction(dtype.includes('f') ? 'maximumf' : 'maxsi', blocks, axes), blocks.shape),
          ),
        ),
      [data(dtype, [4, 6], (_, c) => elementAt(matrix, 3, c)!), data(dtype, [4, 6], (r) => elementAt(matrix, r, 5)!)],
    ),
  ];
});

const map = (sgLayout: number[], sgData: number[]) => ({ sgLayout, sgData });
const square = mixed('f32', [8, 8], 1);
const squared = product('f32', square, square);

const maps = pure(
  'maps on every op that takes them change nothing',
  [square],
  (x, v) => {
    const [wgMap, rows] = [map([2, 2], [4, 4]), map([4, 1], [2, 8])];
    const [wgMapA, wgMapB] = [map([2, 2], [4, 8]), map([2, 2], [8, 4])];
    const sums = x.tileMma(
      x.convertLayout(v, wgMapA),
      x.convertLayout(v, wgMapB),
      x.constant(0, 'f32', [8, 8], { wgMap }),
      { wgMap, wgMapA, wgMapB },
    );
    const byRows = x.convertLayout(x.addf(sums, 1, { wgMap }), rows, { sourceWgMap: wgMap });
    const totals = x.reduction('add', byRows, [1], { wgMap: map([4, 1], [2, 1]), sourceWgMap: rows });
    return x.transpose(x.broadcast(totals, [8, 8], { wgMap: rows }), { wgMap: map([1, 4], [8, 2]) });
  },
  data('f32', [8, 8], (_, r) => sum(range(8).map((c) => elementAt(squared, r, c)! + 1))),
);

export const COMPUTE_CASES = [...products, ...transposes, ...reductions, ...shapes, maps];
