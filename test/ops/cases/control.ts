import type { Untyped, UntypedBuilder } from '../../support/kernel-case';
import { blank, counting, data, type OpCase, pure, row, scalar, valuesOf, write } from '../op-case';

const loops = (['i8', 'i32', 'index'] as const).flatMap((dtype) => [
  pure(
    `scf.for counts in ${dtype}, and carries a scalar, a vector and a plain number`,
    [scalar(dtype, -3), scalar(dtype, 8), row('f32', [1, -2])],
    (x, lower, upper, v) =>
      x.for(lower, upper, 4, [lower, v, v], (counter: Untyped, [total, doubled]: Untyped) => [
        x.addi(total, counter),
        x.addf(doubled, doubled),
        0,
      ]),
    [scalar(dtype, -3 + (-3 + 1 + 5)), row('f32', [8, -16]), row('f32', [0, 0])],
  ),
  pure(
    `scf.while counts the Collatz steps of an ${dtype}, and may run no trip`,
    [scalar(dtype, 7), scalar(dtype, 1)],
    (x, ...starts) =>
      starts.map((start) => {
        const next = (n: Untyped) =>
          x.if(
            x.cmpi('eq', x.andi(n, 1), 1),
            () => [x.addi(x.muli(n, 3), 1)],
            () => [x.divsi(n, 2)],
          )[0];
        return x.while(
          [start, 0],
          ([n]: Untyped) => x.cmpi('ne', n, 1),
          ([n, steps]: Untyped) => [next(n), x.addi(steps, 1)],
        )[1];
      }),
    [scalar('index', 16), scalar('index', 0)],
  ),
]);

const passing = pure(
  'scf.while gives what its test passes on, which need not be what it carries',
  [scalar('i32', 100)],
  (x, limit) =>
    x.while(
      [x.constant(1, 'i32')],
      ([n]: Untyped) => [x.cmpi('slt', n, limit), x.sitofp(n, 'f32')],
      ([f]: Untyped) => [x.fptosi(x.mulf(f, 3), 'i32')],
    ),
  scalar('f32', 243),
);

const branches = [false, true].map((flag): OpCase => ({
  name: `scf.if on ${flag} chooses a memref and a vector, and scalar parameters arrive`,
  args: {
    flag: ['i1', flag],
    half: ['f16', 1.5],
    byte: ['i8', -7],
    first: blank('f16', [1, 2]),
    second: blank('f16', [1, 2]),
  },
  body(x, { flag, half, byte, first, second }) {
    const [out, value] = x.if(
      flag,
      () => [first, x.splat(half, [1, 2])],
      () => [second, 0],
    );
    write(x, value, out);
    x.if(flag, () => x.memrefStore(x.sitofp(byte, 'f16'), second, [0, 1]));
  },
  expected: flag ? { first: [1.5, 1.5], second: [99, -7] } : { second: [0, 0] },
}));

const [GRID, GROUP] = [[2, 3, 2], [3, 1, 2]] as const; // prettier-ignore

const places: OpCase = {
  name: 'each subgroup knows where it is',
  args: { out: blank('index', [6, 3, 4, 13]) },
  launch: { grid: GRID, subgroups: GROUP },
  body(x, { out }) {
    const along = (query: (axis: string) => Untyped) => ['x', 'y', 'z'].map((axis) => query(axis));
    const facts = [...[x.blockId, x.threadId, x.gridDim, x.blockDim].flatMap(along), x.subgroupId()];
    facts.forEach((fact, n) => x.memrefStore(fact, out, [...along(x.globalId), n]));
  },
  expected: {
    out: valuesOf(
      [6, 3, 4, 13],
      (i, j, k, n) =>
        [Math.floor(i / 3), j, Math.floor(k / 2), i % 3, 0, k % 2, ...GRID, ...GROUP, (i % 3) + 3 * (k % 2)][n]!,
    ),
  },
};

const BARRIERS: Record<string, (x: UntypedBuilder) => void> = {
  'gpu.barrier': (x) => x.barrier(),
  'a split barrier'(x) {
    x.allocNbarrier(1);
    const barrier = x.initNbarrier(0, 4);
    x.nbarrierArrive(barrier);
    x.compileHint();
    x.nbarrierWait(barrier);
  },
};

const exchanges = Object.entries(BARRIERS).flatMap(([name, synchronize]) =>
  (['u8', 'f16', 'f64'] as const).map((dtype): OpCase => ({
    name: `subgroups pass rows of ${dtype} round through SLM, with ${name}`,
    args: { source: counting(dtype, [2, 4, 8]), out: blank(dtype, [2, 4, 8]) },
    launch: { grid: 2, subgroups: 4 },
    body(x, { source, out }) {
      const [shared, group, own] = [x.alloc(dtype, [4, 8]), x.blockId('x'), x.subgroupId()];
      write(x, x.loadTile(x.initTile(source, [group, own, 0], [1, 8])), shared, [own, 0]);
      synchronize(x);
      write(x, x.loadTile(x.initTile(shared, [x.remui(x.addi(own, 1), 4), 0], [1, 8])), out, [group, own, 0]);
      x.dealloc(shared);
    },
    expected: { out: data(dtype, [2, 4, 8], (group, r, c) => 32 * group + 8 * ((r + 1) % 4) + c + 1).values },
  })),
);

export const CONTROL_CASES = [...loops, passing, ...branches, places, ...exchanges];
