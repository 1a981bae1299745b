import {
  blank,
  counting,
  data,
  elementAt,
  type OpCase,
  pure,
  range,
  read,
  row,
  scalar,
  sum,
  UNTOUCHED,
  valuesOf,
  write,
} from '../op-case';

const transfers = (['i8', 'bf16', 'f32', 'i64'] as const).flatMap((dtype): OpCase[] => {
  const source = counting(dtype, [4, 5]);
  const mask = data('i1', [3, 4], (r, c) => (r + c) % 3 > 0);
  const [offsets, flags] = [[4, 0, 9, 2], [1, 1, 1, 0]]; // prettier-ignore
  return [
    {
      name: `transfer_read of ${dtype}: masked, transposed and repeated`,
      args: {
        source,
        mask,
        padding: [dtype, -1],
        masked: blank(dtype, [3, 4]),
        turned: blank(dtype, [5, 3]),
        repeated: blank(dtype, [2, 4]),
      },
      body(x, { source, mask, padding, masked, turned, repeated }) {
        write(x, x.transferRead(source, [2, 2], [3, 4], { padding, mask: read(x, mask) }), masked);
        write(x, x.transferRead(source, [2, 0], [5, 3], { axes: [1, 0] }), turned);
        write(x, x.transferRead(source, [0, 3], [2, 4], { axes: [-1, 0] }), repeated);
      },
      expected: {
        masked: valuesOf([3, 4], (r, c) => (elementAt(mask, r, c) ? elementAt(source, r + 2, c + 2) : undefined) ?? -1),
        turned: valuesOf([5, 3], (r, c) => elementAt(source, c + 2, r) ?? 0),
        repeated: valuesOf([2, 4], (_, c) => elementAt(source, c, 3)!),
      },
    },
    {
      name: `transfer_write of ${dtype}: masked, clipped and transposed`,
      args: { source, mask, masked: blank(dtype, [3, 4]), turned: blank(dtype, [2, 5, 4]) },
      body(x, { source, mask, masked, turned }) {
        x.transferWrite(x.transferRead(source, [0, 0], [3, 4]), masked, [1, 0], { mask: read(x, mask) });
        x.transferWrite(read(x, source), turned, [1, 0, 0], { axes: [2, 1] });
      },
      expected: {
        masked: valuesOf([3, 4], (r, c) => (elementAt(mask, r - 1, c) ? elementAt(source, r - 1, c)! : UNTOUCHED)),
        turned: valuesOf([2, 5, 4], (n, r, c) => (n === 1 ? elementAt(source, c, r)! : UNTOUCHED)),
      },
    },
    {
      name: `vector.gather and scatter of ${dtype}`,
      args: {
        source,
        offsets: row('i32', offsets),
        flags: row('i1', flags),
        gathered: blank(dtype, [2, 4]),
        out: blank(dtype, [12]),
      },
      body(x, p) {
        const [places, mask] = [read(x, p.offsets), read(x, p.flags)];
        const values = x.gather(p.source, [1, 2], places, mask, -1);
        write(x, values, p.gathered);
        write(x, x.gather(p.source, [0, 0], places, false, 0), p.gathered, [1, 0]);
        x.scatter(values, p.out, [1], places, mask);
      },
      expected: {
        gathered: [...offsets.map((offset, n) => (flags[n] ? 8 + offset : -1)), 0, 0, 0, 0],
        out: range(12).map((place) => (flags[offsets.indexOf(place - 1)] ? 7 + place : UNTOUCHED)),
      },
    },
  ];
});

const contractions = (
  [
    ['f16', 'f32'],
    ['f32', 'f32'],
    ['f64', 'f64'],
    ['i8', 'i32'],
  ] as const
).map(([dtype, sumType]) => {
  const a = data(dtype, [3, 4], (r, c) => ((r + 2 * c) % 5) - 2);
  const b = data(dtype, [4, 3], (r, c) => ((3 * r + c) % 7) - 3);
  const acc = counting(sumType, [3, 3]);
  const terms = (m: number, n: number, depth = 4) => range(depth).map((k) => elementAt(a, m, k)! * elementAt(b, k, n)!);
  const plusAcc = (valueAt: (r: number, c: number) => number) =>
    data(sumType, [3, 3], (r, c) => elementAt(acc, r, c)! + valueAt(r, c));
  return pure(
    `vector.contract of ${dtype} into ${sumType}: a product, its transpose, masked, and to a scalar`,
    [a, b, acc, scalar(sumType, 5)],
    (x, a, b, acc, five) => [
      x.contract('mk,kn->mn', a, b, acc),
      x.contract('mk, kn -> nm', a, b, acc),
      x.contract('mk,kn->mn', a, b, acc, { mask: x.createMask([3, 3, 2], [3, 3, 4]) }),
      x.contract('ij,ji->', a, b, five),
    ],
    [
      plusAcc((m, n) => sum(terms(m, n))),
      plusAcc((n, m) => sum(terms(m, n))),
      plusAcc((m, n) => sum(terms(m, n, 2))),
      scalar(sumType, 5 + sum(range(3).flatMap((n) => terms(n, n)))),
    ],
  );
});

export const TRANSFER_CASES = [...transfers, ...contractions];
