// Mistakes that users make while writing and launching kernels. The verifier's rules have their own tests.
import { kernel, type KernelBuilder, zeros } from '../../lib';
import { expectTensor, filled, matrix } from '../support/dense';
import { DEVICES } from '../support/devices';
import { expectError } from '../support/errors';

const MATRIX = { dtype: 'f32', shape: ['?', 16] } as const;

describe('tracing', () => {
  const trace = (body: (x: KernelBuilder) => unknown) => () => kernel('traced', {}, body);

  test('a broken rule is reported at its own line', () => {
    const build = trace((x) => {
      const value = x.constant(1, 'f32', [8, 16]);
      x.tileMma(value, value as never);
    });
    const error = expectError(build, 'INVALID_PROGRAM', 'vector<8x16xf32>');
    expect(error.message).toContain('x.tileMma(value, value as never)');
  });

  test("JavaScript's operators are refused on a traced value", () => {
    expectError(
      trace((x) => (x.blockId('x') as unknown as number) * 32),
      'INVALID_PROGRAM',
      'muli',
    );
  });

  test('a value cannot leave its loop or its kernel', () => {
    let escaped = 0 as Parameters<KernelBuilder['addi']>[0];
    const leaving = trace((x) => {
      x.for(0, 1, 1, (counter) => void (escaped = counter));
      x.addi(escaped, 1);
    });
    expectError(leaving, 'INVALID_PROGRAM', 'inside a loop');
    expectError(
      trace((x) => x.addi(escaped, 1)),
      'INVALID_PROGRAM',
      'another kernel',
    );
  });

  test('the body cannot be async, and the builder does not outlive it', () => {
    let kept: KernelBuilder | undefined;
    expectError(
      trace(async (x) => void (kept = x)),
      'INVALID_ARGUMENT',
      'synchronous',
    );
    expectError(() => kept?.blockId('x'), 'INVALID_PROGRAM', 'only while its body runs');
  });

  test('a loop must pass on what it carries', () => {
    expectError(
      trace((x) => x.for(0, 1, 1, [0], () => undefined as never)),
      'INVALID_ARGUMENT',
      'an array',
      'undefined',
    );
  });

  test('numbers that an index or an element cannot hold', () => {
    expectError(
      trace((x) => x.addi(1, 0.5)),
      'INVALID_ARGUMENT',
      '0.5',
    );
    expectError(
      trace((x) => x.addi(1, 2n ** 64n)),
      'INVALID_PROGRAM',
      String(2n ** 64n),
    );
    expectError(
      trace((x) => x.constant(256, 'u8', [1, 1])),
      'INVALID_PROGRAM',
      '256',
    );
  });

  test('names that generated code could not use', () => {
    expectError(() => kernel('my kernel', {}, () => undefined), 'INVALID_ARGUMENT', "'my kernel'");
    expectError(() => kernel('named', { 1: 'index' }, () => undefined), 'INVALID_ARGUMENT', "'1'");
  });
});

describe.each(DEVICES)('launching on %s', (device) => {
  const fillRows = kernel('fillRows', { out: MATRIX, first: 'index' }, (x, { out, first }) => {
    x.storeTile(x.constant(1, 'f32', [1, 16]), x.initTile(out, [x.addi(first, x.subgroupId()), 0], [1, 16]));
  });
  const blank = () => zeros([8, 16], { device });

  test('`subgroups` says how many run', async () => {
    const out = blank();
    await fillRows.launch({ grid: 1, subgroups: 3 }, out, 2n);
    await expectTensor(
      out,
      matrix('f32', 8, 16, (row) => (row >= 2 && row < 5 ? 1 : 0)),
    );
  });

  test('a grid of 0 runs nothing', async () => {
    const out = blank();
    await fillRows.launch({ grid: [3, 0] }, out, 0);
    await expectTensor(out, filled('f32', [8, 16], 0));
  });

  test('wrong arguments throw at the call', () => {
    const launch =
      (...args: unknown[]) =>
      () =>
        fillRows.launch({ grid: 1 }, ...(args as never[]));
    expectError(launch(blank()), 'INVALID_ARGUMENT', '2 arguments (out, first)', 'got 1');
    expectError(launch(0, 0), 'INVALID_ARGUMENT', "'out'", 'a Tensor');
    expectError(launch(blank(), 0.5), 'INVALID_ARGUMENT', "'first'", '0.5');
    expectError(launch(blank(), 2n ** 64n), 'INVALID_ARGUMENT', String(2n ** 64n));
    expectError(launch(blank().astype('f16'), 0), 'DTYPE_MISMATCH', "'out'", 'f32', 'f16');
    expectError(launch(zeros([8, 8], { device }), 0), 'SHAPE_MISMATCH', '[?, 16]', '[8, 8]');
    expectError(launch(zeros([16, 8], { device }).transpose(), 0), 'SHAPE_MISMATCH', '[?, 1]', '[1, 8]');
  });

  test.each([
    { options: { grid: -1 }, reason: /grid.*-1/ },
    { options: { grid: [1, 1, 1, 1] }, reason: /1 to 3 axes/ },
    { options: { grid: 2 ** 31 }, reason: /2147483648.*2147483647/ },
    { options: { grid: 1, subgroups: 0 }, reason: /subgroups.*got 0/ },
    { options: { grid: 1, threads: 2 }, reason: /no option 'threads'/ },
  ])('$options is refused', ({ options, reason }) => {
    expectError(() => fillRows.launch(options, blank(), 0), 'INVALID_ARGUMENT', reason);
  });
});
