import { counting, data, elementAt, pure, range, row, scalar } from '../op-case';
import { everyKind, fold } from './combining';

const shapes = (['i8', 'f16', 'f32', 'index'] as const).flatMap((dtype) => {
  const [cube, patch] = [counting(dtype, [2, 3, 4]), data(dtype, [2, 2], (r, c) => -1 - 2 * r - c)];
  const at = (...position: number[]) => elementAt(cube, ...position)!;
  return [
    pure(
      `vector.transpose and shape_cast of ${dtype}`,
      [cube],
      (x, v) => [x.vectorTranspose(v, [2, 0, 1]), x.shapeCast(v, [4, 6])],
      [data(dtype, [4, 2, 3], (k, i, j) => at(i, j, k)), counting(dtype, [4, 6])],
    ),
    pure(
      `vector.broadcast of ${dtype}`,
      [scalar(dtype, 7), counting(dtype, [3, 1])],
      (x, one, column) => [x.splat(one, [2, 3]), x.vectorBroadcast(column, [2, 3, 4])],
      [data(dtype, [2, 3], () => 7), data(dtype, [2, 3, 4], (_, j) => j + 1)],
    ),
    pure(
      `vector.extract and insert of ${dtype}, at static and dynamic positions`,
      [cube, scalar('index', 2), { dtype, shape: [4], values: [-1, -2, -3, -4] }],
      (x, v, two, line) => [
        x.extract(v, [1]),
        x.extract(v, [0, two, 3]),
        x.insert(line, v, [1, two]),
        x.insert(0, v, [0]),
      ],
      [
        data(dtype, [3, 4], (j, k) => at(1, j, k)),
        scalar(dtype, at(0, 2, 3)),
        data(dtype, [2, 3, 4], (i, j, k) => (i === 1 && j === 2 ? -1 - k : at(i, j, k))),
        data(dtype, [2, 3, 4], (i, j, k) => (i === 0 ? 0 : at(i, j, k))),
      ],
    ),
    pure(
      `strided slices of ${dtype}`,
      [cube, patch],
      (x, v, part) => [x.extractStridedSlice(v, [1, 1], [1, 2]), x.insertStridedSlice(part, v, [1, 0, 1])],
      [
        data(dtype, [1, 2, 4], (_, j, k) => at(1, j + 1, k)),
        data(dtype, [2, 3, 4], (i, j, k) => (i === 1 ? elementAt(patch, j, k - 1) : undefined) ?? at(i, j, k)),
      ],
    ),
    pure(
      `constants of ${dtype}: nested, flat, typed, one for all, and scalar`,
      [],
      (x) => [
        x.constant(
          [
            [1, 2, 3],
            [4, 5, 6],
          ],
          dtype,
        ),
        x.constant([1, 2, 3, 4], dtype, [2, 2]),
        x.constant(Int8Array.of(1, 2, 3), dtype),
        x.constant(0, dtype, [1, 2]),
        x.constant(-5n, dtype),
      ],
      [counting(dtype, [2, 3]), counting(dtype, [2, 2]), counting(dtype, [3]), row(dtype, [0, 0]), scalar(dtype, -5)],
    ),
  ];
});

const reductions = everyKind(['i16', 'i64'], ['f16', 'f32']).map(({ kind, combine, source }) => {
  const { dtype } = source;
  const line = (r: number) => range(4).map((c) => elementAt(source, r, c)!);
  return pure(
    `multi_reduction and reduction ${kind} of ${dtype}, with no accumulator, with 0 and with a vector`,
    [source],
    (x, v) => [
      x.multiReduction(kind, v, [1]),
      x.multiReduction(kind, v, [1], 0),
      x.multiReduction(kind, v, [0], x.extract(v, [0])),
      x.vectorReduction(kind, x.extract(v, [1])),
      x.vectorReduction(kind, x.extract(v, [1]), 0),
    ],
    [
      data(dtype, [3], (r) => fold(combine, line(r))),
      data(dtype, [3], (r) => fold(combine, [...line(r), 0])),
      data(dtype, [4], (c) =>
        fold(
          combine,
          [0, 1, 2, 0].map((r) => elementAt(source, r, c)!),
        ),
      ),
      scalar(dtype, fold(combine, line(1))),
      scalar(dtype, fold(combine, [...line(1), 0])),
    ],
  );
});

const masks = pure(
  'masks and step',
  [scalar('index', 2), scalar('index', -1)],
  (x, two, negative) => [
    x.createMask([two, 9], [3, 4]),
    x.createMask([negative], [3]),
    x.constantMask([1, 3], [3, 4]),
    x.constantMask([0], [2]),
    x.step(5),
  ],
  [
    data('i1', [3, 4], (r) => r < 2),
    data('i1', [3], () => false),
    data('i1', [3, 4], (r, c) => r < 1 && c < 3),
    data('i1', [2], () => false),
    data('index', [5], (n) => n),
  ],
);

export const VECTOR_CASES = [...shapes, ...reductions, masks];
