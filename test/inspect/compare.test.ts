import { compare, type CompareOptions, kernel, zeros } from '../../lib';
import type { Builder } from '../../lib/ir/builder';
import type { Op, Value } from '../../lib/ir/nodes';
import type { NumericType } from '../../lib/ir/types';
import { SIMULATORS } from '../support/devices';
import { expectError, expectRejection } from '../support/errors';
import { counting, filledOnCpu, mlirKernel, numbersOf } from '../support/mlir-kernel';
import { type Fault, usePlantedFaults } from './planted-fault';

const plant = usePlantedFaults();
const device = 'sim:bmg';
const matrix = <D extends 'f32' | 'bf16'>(dtype: D) => ({ dtype, shape: ['?', '?'] }) as const;
const noise = (n: number): number => Math.sin(n * n);

const apply = (builder: Builder, name: 'arith.addf' | 'arith.mulf' | 'arith.addi', lhs: Value, number: number): Value =>
  builder.value(name, { lhs, rhs: builder.constant(number, lhs.type as NumericType) });

const scaling =
  (name: Op['name'], factor: number): Fault =>
  (op, builder, copy) =>
    op.name === name ? [apply(builder, 'arith.mulf', copy()[0]!, factor)] : undefined;

describe('a workgroup GEMM with an epilogue', () => {
  /** A new kernel each time, since one keeps the code that it was first given. */
  function compareGemm(options: Partial<CompareOptions> = {}) {
    const gemm = kernel('gemm', { a: matrix('bf16'), b: matrix('bf16'), c: matrix('bf16') }, (x, { a, b, c }) => {
      const row = x.muli(x.blockId('y'), 16);
      const [sums] = x.for(0, x.dim(a, 1), 16, [x.constant(0, 'f32', [16, 32])], (k, [partial]) => [
        x.tileMma(x.loadTile(x.initTile(a, [row, k], [16, 16])), x.loadTile(x.initTile(b, [k, 0], [16, 32])), partial),
      ]);
      const centred = x.subf(sums, x.broadcast(x.divf(x.reduction('add', sums, [1]), 32), [16, 32]));
      const wgMap = { sgLayout: [2, 2], sgData: [8, 16] } as const;
      x.storeTile(x.truncf(x.tanh(centred), 'bf16'), x.initTile(c, [row, 0], [16, 32], { wgMap }));
    });
    const [a, b] = [filledOnCpu('bf16', [40, 72], noise), filledOnCpu('bf16', [72, 32], noise)];
    return compare(gemm, { grid: [1, 3], device, ...options }, a, b, filledOnCpu('bf16', [40, 32]));
  }

  test.each(SIMULATORS)('agrees on %s, op by op', async (simulator) => {
    const { passed, departure, ops, outputs } = await compareGemm({ device: simulator });
    expect({ passed, departure }).toEqual({ passed: true, departure: null });
    const row = (name: string) => ops.find(({ op }) => op === name);
    expect(row('xetile.tile_mma')).toMatchObject({ count: 3 * 5 * 16 * 32, correlation: expect.closeTo(1, 9) });
    expect(row('arith.subf')).toMatchObject({
      count: 3 * 16 * 32,
      maxAbsoluteError: 0,
      tolerance: { atol: 0, rtol: 0 },
    });
    expect(outputs).toMatchObject([{ parameter: 'c', count: 40 * 32, departed: 0 }]);
  });

  test.each([
    ['xetile.tile_mma', 1.001],
    ['xetile.reduction', 1.001],
    ['arith.divf', 1 + 2 ** -17],
    ['arith.subf', 1 + 2 ** -23],
    ['math.tanh', -1],
    ['arith.truncf', NaN],
  ] as const)('names %s, and no other op, if that is out by a factor of %d', async (name, factor) => {
    plant(scaling(name, factor));
    const { passed, departure, ops } = await compareGemm();
    expect(departure).toMatchObject({ op: name, position: { file: __filename }, workgroup: [0, 0, 0], subgroup: 0 });
    expect(ops.filter(({ departed }) => departed > 0).map(({ op }) => op)).toEqual([name]);
    expect(passed).toBe(false);
  });

  test("takes the user's tolerances", async () => {
    plant(scaling('arith.divf', 1.001));
    expect(await compareGemm({ rtol: 2e-3, atol: 1e-2 })).toMatchObject({ passed: true });
    expect((await compareGemm({ rtol: 5e-4, atol: 1e-5 })).departure).toMatchObject({ op: 'arith.divf' });
  });

  test('gives the same counts from a trace that holds one trip of one workgroup', async () => {
    const onProgress = jest.fn();
    const [whole, pieces] = [await compareGemm(), await compareGemm({ traceBytes: 1, onProgress })];
    const summary = ({ ops }: typeof whole) =>
      ops.map(({ op, count, maxAbsoluteError }) => [op, count, maxAbsoluteError]);
    expect(summary(pieces)).toEqual(summary(whole));
    expect(pieces.passed).toBe(true);
    expect(onProgress.mock.calls.flat()).toEqual(Array.from({ length: 15 }, (_, n) => expect.closeTo((n + 1) / 15)));
  });
});

test('errors and correlation are those of the two lists of values', async () => {
  plant((op, builder, copy) =>
    op.name === 'arith.negf' ? [builder.value('math.absf', { operand: copy()[0]! })] : undefined,
  );
  const negate = kernel('negate', { v: matrix('f32') }, (x, { v }) => {
    const tile = x.initTile(v, [0, 0], [1, 4]);
    x.storeTile(x.negf(x.loadTile(tile)), tile);
  });
  const values = filledOnCpu('f32', [1, 4], (n) => [-3, -1, 0, 2][n]!);
  const { departure, ops, outputs } = await compare(negate, { grid: 1, device }, values);
  // [3, 1, 0, 2] against [3, 1, 0, -2]: the covariance is 3, and the sums of squares are 5 and 13.
  const errors = {
    count: 4,
    departed: 1,
    maxAbsoluteError: 4,
    maxRelativeError: 2,
    correlation: expect.closeTo(3 / Math.sqrt(65), 12),
  };
  expect(ops[1]).toMatchObject({ op: 'arith.negf', type: 'vector<1x4xf32>', ...errors });
  expect(outputs).toMatchObject([
    { ...errors, message: expect.stringContaining("[0, 3] of 'v' is 2 on sim:bmg and -2") },
  ]);
  expect(departure).toMatchObject({ index: [0, 3], actual: 2, expected: -2 });
  expect(await numbersOf(values)).toEqual([-3, -1, 0, 2]);
});

describe('in loops and branches', () => {
  const steps = () =>
    mlirKernel(
      '%out: memref<?x2xf32>',
      `%x = gpu.block_id x %id = gpu.subgroup_id : index %trips = arith.addi %x, %id : index
      %one = arith.constant 1.0 : f32
      %last:2 = scf.while (%n = %c0, %v = %one) : (index, f32) -> (index, f32) {
        %more = arith.cmpi ult, %n, %trips : index
        scf.condition(%more) %n, %v : index, f32
      } do { ^bb0(%n: index, %v: f32):
        %bit = arith.andi %n, %c1 : index %isOdd = arith.cmpi eq, %bit, %c1 : index
        %w = scf.if %isOdd -> f32 { %sum = arith.addf %v, %one : f32 scf.yield %sum : f32 }
        else { %twice = arith.addf %v, %v : f32 scf.yield %twice : f32 }
        %after = arith.addi %n, %c1 : index
        scf.yield %after, %w : index, f32
      }
      memref.store %last#1, %out[%x, %id] : memref<?x2xf32>`,
    );

  test.each([undefined, 600, 1])(
    'a fault at one value is placed exactly, with a trace of %s bytes',
    async (traceBytes) => {
      // The values run 1, 2, 3, 6, 7, 14, 15: this first bites in the sixth trip, the third through line 8.
      plant((op, builder, copy) => {
        if (op.name !== 'arith.addf' || op.location()?.line !== 8) return undefined;
        const lhs = copy()[0]!;
        return [builder.value('arith.minimumf', { lhs, rhs: builder.constant(14.5, lhs.type as NumericType) })];
      });
      const launch = { grid: 7, subgroups: 2, device, traceBytes };
      const { departure, ops } = await compare(steps(), launch, filledOnCpu('f32', [7, 2]));
      expect(departure).toMatchObject({
        position: { line: 8 },
        workgroup: [5, 0, 0],
        subgroup: 1,
        run: 2,
        actual: 14.5,
        expected: 15,
      });
      // Subgroups do 0 to 6 and 1 to 7 trips, of which the odd ones add.
      expect(ops.filter(({ departed }) => departed > 0)).toMatchObject([{ count: 9 + 12, departed: 3 }]);
    },
  );

  test("a wrong store is named, and not the next trip's load above it", async () => {
    const isOurs = (op: Op) => op.name === 'memref.store' && op.operands.value.type.element === 'f16';
    plant((op, builder, copy) =>
      isOurs(op) && op.operands.indices.length === 1
        ? copy((now, operand) => (operand === 'value' ? apply(builder, 'arith.addf', now, 1) : now))
        : undefined,
    );
    const double = mlirKernel(
      '%out: memref<1xf16>',
      `scf.for %n = %c0 to %c3 step %c1 { %old = memref.load %out[%c0] : memref<1xf16>
        %new = arith.addf %old, %old : f16
        memref.store %new, %out[%c0] : memref<1xf16> }`,
    );
    const { departure } = await compare(
      double,
      { grid: 1, device },
      filledOnCpu('f16', [1], () => 1),
    );
    expect(departure).toMatchObject({ op: 'memref.store', run: 0, actual: 3, expected: 2 });
  });
});

test('an integer is named even if it is too large for a double, and takes the CPU out of bounds', async () => {
  plant((op, builder, copy) => (op.name === 'arith.xori' ? [apply(builder, 'arith.addi', copy()[0]!, 1)] : undefined));
  const lookUp = mlirKernel(
    '%table: memref<1xindex>, %big: index',
    `%x = gpu.block_id x %key = arith.xori %big, %x : index
    %place = arith.andi %key, %c1 : index
    memref.store %c8, %table[%place] : memref<1xindex>`,
  );
  const { departure } = await compare(lookUp, { grid: 1, device }, counting('i64', 1), 2n ** 60n);
  expect(departure).toMatchObject({ op: 'arith.xori', position: { line: 1 } });
});

test('an output is held against the CPU even if no op departs', async () => {
  const parameters = { v: matrix('f32') };
  const fill = kernel('fill', parameters, (x, { v }) => {
    x.atomicRmw('addf', x.constant(1, 'f32', [2, 2]), x.initTile(v, [0, 0], [2, 2]));
  });
  plant((op, _, copy) => (op.name === 'xetile.atomic_rmw' ? (copy(), copy()) : undefined));
  expect(await compare(fill, { grid: 5, device }, filledOnCpu('f32', [2, 2]))).toMatchObject({
    passed: false,
    departure: null,
    outputs: [
      { departed: 4, maxAbsoluteError: 5, message: expect.stringContaining('xetile.atomic_rmw writes that tensor') },
    ],
  });
});

describe('the call', () => {
  const poke = kernel('poke', { v: matrix('f32'), n: 'index' }, (x, { v, n }) => x.memrefStore(1, v, [0, n]));

  test("takes the tensors' device, and a snapshot of them", async () => {
    const v = zeros([1, 2], { device });
    const comparison = compare(poke, { grid: 1 }, v, 1);
    v.dispose();
    expect(await comparison).toMatchObject({ passed: true, outputs: [{ count: 2 }] });
  });

  test("rejects with the kernel's own fault", async () => {
    await expectRejection(compare(poke, { grid: 1, device }, counting('f32', 1, 2), 2), 'KERNEL_FAULT', 'outside');
  });

  test('refuses wrong arguments', () => {
    const v = counting('f32', 1, 2);
    const call =
      (options: object, ...args: unknown[]) =>
      () =>
        (compare as (...all: unknown[]) => unknown)(poke, { grid: 1, device, ...options }, ...args);
    expectError(call({ device: undefined }, v, 0), 'INVALID_ARGUMENT', 'the device is the CPU');
    expectError(call({ tolerance: 1 }, v, 0), 'INVALID_ARGUMENT', "no option 'tolerance'", 'atol, rtol');
    expectError(call({ rtol: -1 }, v, 0), 'INVALID_ARGUMENT', 'rtol', '0 or more');
    expectError(call({ atol: NaN }, v, 0), 'INVALID_ARGUMENT', 'atol');
    expectError(call({ traceBytes: 0 }, v, 0), 'INVALID_ARGUMENT', 'traceBytes');
    expectError(call({}, v.astype('i32'), 0), 'DTYPE_MISMATCH', "'v'");
  });
});
