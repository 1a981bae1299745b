import {
  check,
  type Finding,
  type Kernel,
  kernel,
  type LaunchArgument,
  type LaunchOptions,
  tensor,
  zeros,
} from '../../lib';
import { expectError, expectRejection } from '../support/errors';
import { counting, filledOnCpu, mlirKernel, numbersOf, onCpu, SCATTERED } from '../support/mlir-kernel';

/** As `kind line,line`, with a mark on warnings. */
const brief = ({ kind, severity, ops }: Finding): string =>
  `${kind}${severity === 'warning' ? '?' : ''} ${ops.map(({ position }) => position?.line).sort()}`;

async function found(tested: Kernel, options: LaunchOptions, ...args: LaunchArgument[]): Promise<string[]> {
  const { passed, findings } = await check(tested, options, ...args);
  const briefs = findings.map(brief);
  expect(passed).toBe(briefs.every((text) => text.includes('?')));
  return briefs;
}

const splitBarrier = (id: number) => ({
  init: `%id${id} = arith.constant ${id} : i8 %split${id} = xegpu.init_nbarrier %id${id}, %id${id} : i8, i8 -> !xegpu.nbarrier`,
  arrive: `xegpu.nbarrier_arrive %split${id} : !xegpu.nbarrier`,
  wait: `xegpu.nbarrier_wait %split${id} : !xegpu.nbarrier`,
});
const [{ init, arrive: ARRIVE, wait: WAIT }, OTHER] = [splitBarrier(1), splitBarrier(2)];
const PRELUDE = [
  `${init} ${OTHER.init} %id = gpu.subgroup_id : index %isLow = arith.cmpi ult, %id, %c3 : index`,
  '%after = arith.addi %id, %c1 : index %next = arith.remui %after, %c4 : index',
  '%slm = memref.alloc() : memref<4xindex, 3>',
].join(' ');

/** Each of `lines` has its position, from 1, as its line number. */
const onFourSubgroups = (lines: readonly string[]) =>
  found(
    mlirKernel('%out: memref<4xindex>', `${PRELUDE} ${lines.join('\n')}`),
    { grid: 1, subgroups: 4 },
    counting('i64', 4),
  );

describe.each([
  ['shared local memory', '%slm', 'memref<4xindex, 3>'],
  ['global memory', '%out', 'memref<4xindex>'],
])('subgroups that pass a number on through %s', (_, memory, type) => {
  const store = (value = '%after') => `memref.store ${value}, ${memory}[%id] : ${type}`;
  const LOAD = `%theirs = memref.load ${memory}[%next] : ${type}`;
  const inLoop = (...lines: string[]) => [`scf.for %trip = %c4 to %c8 step %c1 { ${lines.join('\n')} }`];

  test.each([
    ['no barrier', [store(), LOAD], ['race 1,2']],
    ['a barrier', [store(), 'gpu.barrier', LOAD], []],
    ['a barrier too early', ['gpu.barrier', store(), LOAD], ['race 2,3']],
    ['a split barrier', [store(), ARRIVE, WAIT, LOAD], []],
    ['the store after the arrival', [ARRIVE, store(), WAIT, LOAD], ['race 2,4']],
    ['the load before the wait', [store(), ARRIVE, LOAD, WAIT], ['race 1,3']],
    ['a wait for the later of two', [OTHER.arrive, store(), ARRIVE, WAIT, LOAD, OTHER.wait], []],
    ['a wait for the earlier of two', [OTHER.arrive, store(), ARRIVE, OTHER.wait, LOAD, WAIT], ['race 2,5']],
    ['one barrier in a loop', inLoop(store('%trip'), 'gpu.barrier', LOAD), ['race 1,3']],
    ['two barriers in a loop', inLoop(store('%trip'), 'gpu.barrier', LOAD, 'gpu.barrier'), []],
  ])('with %s', async (_, lines, expected) => {
    expect(await onFourSubgroups(lines)).toEqual(expected);
  });

  test("one subgroup's read after its arrival is not forgotten for the others' before theirs", async () => {
    const read = (name: string) => `%${name} = memref.load ${memory}[%c3] : ${type}`;
    const lines = [
      `${store()} gpu.barrier ${read('early')} ${ARRIVE} %isFirst = arith.cmpi eq, %id, %c0 : index`,
      `scf.if %isFirst { ${read('late')} } ${WAIT}`,
      store('%c8'),
    ];
    expect(await onFourSubgroups(lines)).toEqual(['race 2,3']);
  });
});

test.each([
  ['a barrier that one subgroup skips', ['scf.if %isLow { gpu.barrier }'], '1'],
  ['two different barriers', ['scf.if %isLow { gpu.barrier }', 'else { xegpu.compile_hint gpu.barrier }'], '1,2'],
  ['a wait with no arrival', [WAIT], '1'],
  ['a wait before the arrival', [`${ARRIVE} ${WAIT}`, WAIT, ARRIVE], '2'],
  ['two arrivals', [ARRIVE, ARRIVE, WAIT], '1,2'],
  ['an arrival with no wait', ['gpu.barrier', ARRIVE], '2'],
  ['a wait that one subgroup skips', [ARRIVE, `scf.if %isLow { ${WAIT} }`], '2'],
  ['arrivals by different ops', [`scf.if %isLow { ${ARRIVE} }`, `else { ${ARRIVE} }`, WAIT], '1,2'],
])('%s is a misuse', async (_, lines, where) => {
  expect(await onFourSubgroups(lines)).toEqual([`barrier ${where}`]);
});

test('a fault ends the launch, and keeps what was found before it', async () => {
  const lines = [
    'memref.store %after, %out[%c0] : memref<4xindex>',
    '%far = memref.load %out[%after] : memref<4xindex>',
  ];
  expect(await onFourSubgroups(lines)).toEqual(['fault 2', 'race 1,1']);
});

describe('shared local memory that was never written', () => {
  test('is found for each workgroup anew', async () => {
    const firstOnly = mlirKernel(
      '',
      `%slm = memref.alloc() : memref<2x4xindex, 3>
      %x = gpu.block_id y %isFirst = arith.cmpi eq, %x, %c0 : index
      scf.if %isFirst { memref.store %c0, %slm[%c1, %c2] : memref<2x4xindex, 3> }
      %read = memref.load %slm[%c1, %c2] : memref<2x4xindex, 3>`,
    );
    expect((await check(firstOnly, { grid: [2, 3] })).findings).toMatchObject([
      {
        kind: 'unwritten-read',
        element: { of: { op: 'memref.alloc', position: { line: 1 } }, index: [1, 2] },
        ops: [{ op: 'memref.load', position: { line: 4 }, workgroup: [0, 1, 0], subgroup: 0 }],
        count: 4,
      },
    ]);
  });

  test('is found in part of a wider element', async () => {
    const halves = (stores: number) =>
      kernel('halves', {}, (x) => {
        const bytes = x.alloc('i8', [8]);
        for (let n = 0; n < stores; n++) x.memrefStore(1, x.view(bytes, 0, 'f16', [4]), [n]);
        x.memrefLoad(x.view(bytes, 0, 'f32', [2]), [0]);
      });
    expect((await check(halves(1), { grid: 1 })).findings).toMatchObject([{ kind: 'unwritten-read' }]);
    expect((await check(halves(2), { grid: 1 })).findings).toEqual([]);
  });

  test.each([
    ['addi', ['unwritten-read']],
    ['assign', []],
  ] as const)('under an atomic %s gives %j', async (kind, kinds) => {
    const atomic = kernel('atomic', {}, (x) => {
      x.atomicRmw(kind, x.constant(1, 'i32', [2, 2]), x.initTile(x.alloc('i32', [2, 2]), [0, 0], [2, 2]));
    });
    const { findings } = await check(atomic, { grid: 1, subgroups: 3 });
    expect(findings.map((finding) => finding.kind)).toEqual(kinds);
  });
});

const MATRIX = { dtype: 'f32', shape: ['?', '?'] } as const;

describe('workgroups', () => {
  const shift = kernel('shift', { from: MATRIX, to: MATRIX, step: 'index' }, (x, { from, to, step }) => {
    const row = x.muli(x.blockId('x'), step);
    x.storeTile(x.loadTile(x.initTile(from, [x.muli(x.blockId('x'), 4), 0], [4, 8])), x.initTile(to, [row, 0], [4, 8]));
  });

  test('race where their stores overlap, and the element is that of the view', async () => {
    const out = zeros([3, 20, 16], { device: 'cpu' }).slice([1, 2, 3], [1, 12, 5]).reshape([12, 5]);
    const { findings } = await check(shift, { grid: 3 }, counting('f32', 12, 8), out, 3);
    const store = { op: 'xetile.store_tile', position: { file: __filename }, subgroup: 0 };
    expect(findings).toMatchObject([
      {
        kind: 'race',
        severity: 'error',
        element: { of: 'to', index: [3, 0] },
        ops: [
          { ...store, workgroup: [0, 0, 0] },
          { ...store, workgroup: [1, 0, 0] },
        ],
        count: 2 * 5,
      },
    ]);
    expect(findings[0]?.message).toContain('x.storeTile(');
  });

  test('get a warning where the overlapping stores are of the same bits', async () => {
    const ones = filledOnCpu('f32', [12, 8], () => 1);
    const report = await check(shift, { grid: 3 }, ones, counting('f32', 12, 8), 3);
    expect(report).toMatchObject({ passed: true, findings: [{ kind: 'race', severity: 'warning' }] });
  });

  test('race through two views of one tensor only where those meet', async () => {
    const whole = counting('f32', 13, 16);
    const view = (row: number, column: number) => whole.slice([row, column], [12, 8]);
    expect(await found(shift, { grid: 3 }, view(0, 0), view(0, 0), 4)).toEqual([]);
    expect(await found(shift, { grid: 3 }, view(0, 0), view(1, 8), 4)).toEqual([]);
    const { findings } = await check(shift, { grid: 3 }, view(0, 0), view(1, 0), 4);
    expect(findings).toMatchObject([{ element: { of: 'from', index: [4, 0] }, count: 16 }]);
  });

  test('may meet in atomics, but not in an atomic and a load', async () => {
    const add = (reads: boolean) =>
      kernel('add', { sum: MATRIX }, (x, { sum }) => {
        x.atomicRmw('addf', x.constant(1, 'f32', [2, 2]), x.initTile(sum, [0, 0], [2, 2]));
        x.barrier();
        if (reads) x.memrefLoad(sum, [1, 1]);
      });
    const launch = { grid: 3, subgroups: 2 };
    expect(await found(add(false), launch, counting('f32', 2, 2))).toEqual([]);
    const { findings } = await check(add(true), launch, counting('f32', 2, 2));
    expect(findings).toMatchObject([{ reason: expect.stringMatching(/^Two workgroups race on element \[1, 1\]/) }]);
  });

  test("work on copies of any device's tensors, and report progress", async () => {
    const [from, to] = [counting('f32', 12, 8).to('sim:bmg'), zeros([12, 8], { device: 'sim:bmg' })];
    const onProgress = jest.fn();
    expect(await check(shift, { grid: 3, onProgress }, from, to, 4)).toEqual({ passed: true, findings: [] });
    expect(await numbersOf(to)).toEqual(Array(96).fill(0));
    expect(onProgress).toHaveBeenLastCalledWith(1);
  });

  test('are not blamed for the fault of an earlier launch', async () => {
    const spoilt = counting('f32', 4, 8);
    void kernel('spoil', { to: MATRIX }, (x, { to }) => x.memrefStore(0, to, [9, 9])).launch({ grid: 1 }, spoilt);
    await expectRejection(check(shift, { grid: 1 }, spoilt, counting('f32', 4, 8), 4), 'KERNEL_FAULT', 'outside');
  });

  test('are not started with wrong arguments', () => {
    const a = counting('f32', 4, 8);
    const call = check as (...args: unknown[]) => unknown;
    expectError(() => call('shift', { grid: 1 }), 'INVALID_ARGUMENT', 'a Kernel');
    expectError(() => call(shift, { grid: 1, device: 'cpu' }, a, a, 4), 'INVALID_ARGUMENT', "no option 'device'");
    expectError(() => call(shift, { grid: 1, onProgress: 1 }, a, a, 4), 'INVALID_ARGUMENT', 'a function');
    expectError(() => call(shift, { grid: 1 }, a, a), 'INVALID_ARGUMENT', 'takes 3 arguments');
    expectError(() => call(shift, { grid: 1 }, a, a.astype('f16'), 4), 'DTYPE_MISMATCH', "'to'");
    expectError(() => call(shift, { grid: 1 }, a, a.reshape([32]), 4), 'SHAPE_MISMATCH', "'to'");
  });
});

test.each([
  [[1, 1, 1, 1], ['race 3,3']],
  [[1, 1, 1, 0], []],
])('a scatter with a repeated offset and the mask %j gives %j', async (mask, expected) => {
  const scatter = mlirKernel(
    '%out: memref<8xi32>',
    `%offsets = arith.constant dense<[5, 1, 2, 5]> : vector<4xindex> %values = arith.constant dense<[1, 2, 3, 4]> : vector<4xi32>
    %mask = arith.constant dense<[${mask.map(Boolean)}]> : vector<4xi1> %tile = xetile.init_tile %out, %offsets : memref<8xi32>, vector<4xindex> -> !xetile.tile<4xi32, ${SCATTERED}>
    xetile.store %values, %tile, %mask : vector<4xi32>, !xetile.tile<4xi32, ${SCATTERED}>, vector<4xi1>`,
  );
  expect(await found(scatter, { grid: 1 }, onCpu('i32', Array(8).fill(0)))).toEqual(expected);
});

describe('what the compiler orders', () => {
  const [rows, columns] = [
    { sgLayout: [4, 1], sgData: [4, 16] },
    { sgLayout: [1, 4], sgData: [16, 4] },
  ] as const;
  const turn = (asksWhich: boolean) =>
    kernel('turn', { from: MATRIX, to: MATRIX }, (x, { from, to }) => {
      const value = x.loadTile(x.initTile(from, [0, 0], [16, 16], { wgMap: rows }));
      x.storeTile(x.addf(value, 1), x.initTile(to, [0, 0], [16, 16], { wgMap: rows }));
      const again = x.loadTile(x.initTile(to, [0, 0], [16, 16], { wgMap: columns }));
      x.storeTile(x.transpose(again), x.initTile(from, [16, 0], [16, 16]));
      if (asksWhich) x.memrefStore(1, to, [16, x.subgroupId()]);
    });
  const matrices = () => [counting('f32', 32, 16), counting('f32', 32, 16)];

  test('includes accesses under two maps, unless the kernel asks which subgroup it is', async () => {
    expect(await found(turn(false), { grid: 1 }, ...matrices())).toEqual([]);
    expect(await found(turn(true), { grid: 1 }, ...matrices())).toEqual([expect.stringMatching(/^race /)]);
  });

  test('does not include one tensor that is passed twice', async () => {
    const copy = kernel('copy', { from: MATRIX, to: MATRIX }, (x, { from, to }) => {
      const value = x.loadTile(x.initTile(from, [0, 0], [16, 16], { wgMap: rows }));
      x.storeTile(value, x.initTile(to, [1, 0], [16, 16], { wgMap: rows }));
    });
    const [one, other] = matrices();
    expect(await found(copy, { grid: 1 }, one!, other!)).toEqual([]);
    expect(await found(copy, { grid: 1 }, one!, one!)).toEqual([expect.stringMatching(/^race /)]);
  });

  test('includes replicated and scalar updates, which take effect once', async () => {
    const increment = (wgMap?: { sgLayout: [number, number]; sgData: [number, number] }) =>
      kernel('increment', { sum: MATRIX }, (x, { sum }) => {
        const tile = x.initTile(sum, [0, 0], [2, 2], { wgMap });
        x.storeTile(x.addf(x.loadTile(tile), 1), tile);
        if (wgMap) x.memrefStore(x.addf(x.memrefLoad(sum, [2, 0]), 1), sum, [2, 0]);
      });
    const sum = tensor(Array(6).fill(0), { shape: [3, 2], device: 'cpu' });
    expect(await found(increment({ sgLayout: [2, 2], sgData: [2, 2] }), { grid: 1 }, sum)).toEqual([]);
    // Without a map, each of a GPU's subgroups adds 1, or does not.
    const { findings } = await check(increment(), { grid: 1, subgroups: 4 }, sum);
    expect(findings.map(({ ops }) => ops.map(({ op }) => op))).toEqual([
      ['xetile.store_tile', 'xetile.load_tile'],
      ['xetile.store_tile', 'xetile.store_tile'],
    ]);
  });
});
