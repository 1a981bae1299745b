// The harness without its peers, which only `npm run bench` builds and installs. No test here depends on a speed.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Outcome, shell, spoilingProducts, useScratchFolder } from '../support/cli';

const BENCH = join(__dirname, '../../scripts/bench');
const scratch = useScratchFolder();

const bench = (args: string, env = process.env): Outcome =>
  shell(`"$NODE" "$BENCH/main.mjs" --quick --peers none ${args}`, { cwd: scratch(), env: { ...env, BENCH } });

/** Runs the body of an async function, in which `bench` has the exports of the named modules. */
function evaluate(modules: string[], body: string): unknown {
  const urls = JSON.stringify(modules.map((name) => pathToFileURL(join(BENCH, `${name}.mjs`))));
  const source = `const bench = Object.assign({}, ...(await Promise.all(${urls}.map((url) => import(url)))));
    console.log(JSON.stringify(await (async () => { ${body} })()));`;
  writeFileSync(scratch('probe.mjs'), source);
  const { stdout, stderr } = shell('"$NODE" probe.mjs', { cwd: scratch() });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

const PROGRAM = `module attributes {gpu.container_module} {
  func.func @run(%a: memref<8x32xf16>, %b: memref<32x16xf16>, %c: memref<8x16xf32>) {
    %one = arith.constant 1 : index
    gpu.launch_func @kernels::@product blocks in (%one, %one, %one) threads in (%one, %one, %one)
      args(%a : memref<8x32xf16>, %b : memref<32x16xf16>, %c : memref<8x16xf32>)
    return
  }
  gpu.module @kernels {
    gpu.func @product(%a: memref<8x32xf16>, %b: memref<32x16xf16>, %c: memref<8x16xf32>) kernel {
      %ta = xetile.init_tile %a[0, 0] : memref<8x32xf16> -> !xetile.tile<8x32xf16>
      %tb = xetile.init_tile %b[0, 0] : memref<32x16xf16> -> !xetile.tile<32x16xf16>
      %tc = xetile.init_tile %c[0, 0] : memref<8x16xf32> -> !xetile.tile<8x16xf32>
      %va = xetile.load_tile %ta : !xetile.tile<8x32xf16> -> vector<8x32xf16>
      %vb = xetile.load_tile %tb : !xetile.tile<32x16xf16> -> vector<32x16xf16>
      %vc = xetile.load_tile %tc : !xetile.tile<8x16xf32> -> vector<8x16xf32>
      %sum = xetile.tile_mma %va, %vb, %vc : vector<8x32xf16>, vector<32x16xf16>, vector<8x16xf32> -> vector<8x16xf32>
      xetile.store_tile %sum, %tc : vector<8x16xf32>, !xetile.tile<8x16xf32>
      gpu.return
    }
  }
}`;

describe('the command', () => {
  test('measures and checks the cases that it is given', () => {
    writeFileSync(scratch('adds.mlir'), PROGRAM);
    const { status, stdout, stderr } = bench('--json gelu:2x5x7x9:tt attention:1x2x5x8:causal adds.mlir');
    expect({ status, stderr }).toEqual({ status: 0, stderr: expect.stringContaining('Goals') });
    expect(JSON.parse(stdout)).toMatchObject({
      rows: [{ name: '2x5x7x9:tt' }, { name: '1x2x5x8:causal' }, { name: 'adds', note: 'f16' }],
      goals: [
        { kind: 'program', least: 0.75, score: expect.any(Number) },
        { kind: 'gelu', most: 1.1, score: expect.any(Number) },
      ],
    });
  });

  test('gives no figure for a wrong product', () => {
    const { status, stdout, stderr } = bench('5x7x9', spoilingProducts(scratch(), 'product[15] += 1'));
    expect(stderr).toBe('error: f32 5x7x9: matmul of xetile failed its check: row 2 of batch 0 is wrong.\n');
    expect(stdout).not.toContain('5x7x9');
    expect(status).toBe(1);
  });

  test.each([
    ['64 sqares', "There is no case 'sqares'"],
    ['64 softmax:64', 'softmax takes ROWSxLENGTH'],
    ['64 empty.mlir', 'must launch a kernel with gpu.launch_func'],
    ['64 --chart nowhere/chart.svg', 'nowhere'],
  ])('refuses %s before it measures anything', (args, reason) => {
    writeFileSync(scratch('empty.mlir'), 'module {}');
    expect(bench(args)).toEqual({ status: 1, stdout: '', stderr: expect.stringContaining(reason) });
  });
});

test('a race finds the fastest peer although the machine slows down after a loser has left', () => {
  const outcome = evaluate(
    ['turns', 'rows'],
    `let turns = 0;
    const entrant = (library, routine, milliseconds) =>
      ({ library, routine, time: async () => milliseconds * (++turns > 20 ? 3 : 1) });
    const [ours, ...peers] = [entrant('we', '', 10), entrant('A', 'slow', 16), entrant('A', 'fast', 8), entrant('B', '', 9)];
    const timesOf = await bench.race([ours, ...peers], { turnMilliseconds: 1, raceMilliseconds: 0, leastRounds: 9 }, peers);
    return { rounds: peers.map((peer) => timesOf(peer).length), ...bench.againstPeers(ours, peers, timesOf, Number) };`,
  );
  expect(outcome).toMatchObject({
    rounds: [3, 9, 9],
    figures: [{ value: 30 }, { label: 'A', value: 24 }, { label: 'B', value: 27 }],
    score: { median: 0.8 },
    note: 'fast',
  });
});

test('only calls under 5 ms are enqueued together', () => {
  const turns = evaluate(
    ['turns'],
    `const last = [];
    const entrants = [4, 5].map((milliseconds, n) => ({ time: async (turn) => ((last[n] = turn), milliseconds) }));
    await bench.race(entrants, { turnMilliseconds: 20, raceMilliseconds: 0, leastRounds: 1 });
    return last;`,
  );
  expect(turns).toMatchObject([
    { calls: 5, together: true },
    { calls: 4, together: false },
  ]);
});

test('goals take the geometric mean or the worst row, and the chart keeps names as text', () => {
  const row = (kind: string, name: string, median: number, more = {}): object => ({
    ...{ kind, name, figures: [], score: { median, low: median, high: median } },
    ...more,
  });
  const rows = [
    row('f32', '<a&b>', 2),
    row('f32', 'slow', 0.72),
    row('f32', 'tiny', 0.01, { isAside: true }),
    row('gelu', 'cheap', 1),
    row('gelu', 'dear', 1.2),
    row('threads', 'alike', 1.6, { figures: [{ value: 1.6 }, { value: 1.2 }, { value: 1.5 }] }),
    row('scale', 'faster', 1.11),
  ];
  const verdicts = evaluate(
    ['goals', 'chart'],
    `const rows = ${JSON.stringify(rows)};
    (await import('node:fs')).writeFileSync('chart.svg', bench.drawChart(rows, ['machine', 'peers']));
    return bench.judge(rows);`,
  );
  expect(verdicts).toMatchObject([
    { kind: 'f32', score: expect.closeTo(1.2), rows: 2, isMet: true },
    { kind: 'f32', score: 0.72, worst: 'slow', isMet: false },
    { kind: 'gelu', worst: 'dear', isMet: false },
    { kind: 'threads', least: 1.5, isMet: true },
    { kind: 'scale', isMet: false },
  ]);
  expect(readFileSync(scratch('chart.svg'), 'utf8')).toContain('>&#60;a&#38;b&#62;</text>');
});

test('the references pass known values, and catch a NaN, a short result and an error of a thousandth', () => {
  const faults = evaluate(
    ['references'],
    `const of = (...values) => Float32Array.from(values);
    const sizes = { queries: 2, keys: 2, dim: 1, causal: true };
    return [
      [bench.checkSoftmax(of(0, Math.log(3)), 2), 0.25, 0.75],
      [bench.checkLayerNorm(of(10, 30), of(2, 3), of(1, 1)), -1, 4],
      [bench.checkGelu(of(-2, 0), of(1, 1)), -0.158655, 0.841345],
      [bench.checkAttention([of(1, 1), of(0, Math.log(3)), of(4, 8)], sizes), 4, 7],
    ].map(([check, x, y]) => [of(x, y), of(NaN, y), of(x), of(x, y * 1.001)].map((result) => check(result) ?? 'right'));`,
  );
  const expected = ['right', ...['NaN|finite', '1 elements', 'of row'].map((fault) => expect.stringMatching(fault))];
  expect(faults).toEqual(Array(4).fill(expected));
});
