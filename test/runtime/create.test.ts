import { runInNewContext } from 'node:vm';
import { type ErrorCode, fromBytes, tensor, zeros } from '../../lib';
import { inChild } from '../support/child';
import { expectTensor, filled } from '../support/dense';
import { DEVICES } from '../support/devices';
import { expectError } from '../support/errors';
import { ALL_DTYPES } from '../support/numbers';

describe.each(DEVICES)('on %s', (device) => {
  test.each([
    { given: 3.5, shape: [], dtype: 'f32', values: [3.5] },
    { given: [], shape: [0], dtype: 'f32', values: [] },
    { given: [[], []], shape: [2, 0], dtype: 'f32', values: [] },
    {
      given: [
        [[1], [2]],
        [[3], [4]],
      ],
      shape: [2, 2, 1],
      dtype: 'f32',
      values: [1, 2, 3, 4],
    },
    { given: [Float32Array.of(1, 2), [3, 4]], shape: [2, 2], dtype: 'f32', values: [1, 2, 3, 4] },
    { given: [-1n, 2n], shape: [2], dtype: 'i64', values: [-1, 2] },
  ] as const)('tensor() infers $dtype $shape', ({ given, dtype, shape, values }) =>
    expectTensor(tensor(given, { device }), { dtype, shape, values: [...values] }),
  );

  test.each(ALL_DTYPES)('zeros of %s, in memory that held something else', async (dtype) => {
    tensor(new Float32Array(200 * 1024).fill(1), { dtype, device }).dispose();
    for (const shape of [[200, 1024], [], [0, 3], [2, 1, 3]]) {
      await expectTensor(zeros(shape, { dtype, device }), filled(dtype, shape, 0));
    }
  });

  test('the values are copied at the call', async () => {
    const values = Float32Array.of(1, 2);
    const made = [tensor(values, { device }), fromBytes(values, { dtype: 'f32', device })];
    values.fill(9);
    for (const one of made) expect([...(await one.data())]).toEqual([1, 2]);
  });
});

const device = 'cpu';

test.each([
  ['Float32Array', 'f32', 0.5, 'Float32Array'],
  ['Float64Array', 'f64', 0.1, 'Float64Array'],
  ['Int8Array', 'i8', -128, 'Int8Array'],
  ['Uint8Array', 'u8', 255, 'Uint8Array'],
  ['Uint8ClampedArray', 'u8', 255, 'Uint8Array'],
  ['Int16Array', 'i16', -32768, 'Int16Array'],
  ['Uint16Array', 'i32', 65535, 'Int32Array'],
  ['Int32Array', 'i32', -(2 ** 31), 'Int32Array'],
  ['Uint32Array', 'i64', 2 ** 32 - 1, 'BigInt64Array'],
  ['BigInt64Array', 'i64', 1n - 2n ** 63n, 'BigInt64Array'],
  ['BigUint64Array', 'i64', 2n ** 63n - 1n, 'BigInt64Array'],
])('part of a %s from another realm becomes %s', async (type, dtype, value, resultType) => {
  const made = tensor(runInNewContext(`new ${type}(3).fill(value, 1).subarray(1, 2)`, { value }), { device });
  const data = await made.data();
  expect([made.dtype, data.constructor.name, data.join()]).toEqual([dtype, resultType, String(value)]);
});

test('nested arrays and an ArrayBuffer from another realm', async () => {
  await expectTensor(tensor(runInNewContext('[[1], [1]]'), { device }), filled('f32', [2, 1], 1));
  await expectTensor(fromBytes(runInNewContext('new ArrayBuffer(4)'), { dtype: 'i16', device }), filled('i16', [2], 0));
});

('Float16Array' in globalThis ? test : test.skip)('a Float16Array', () =>
  expectTensor(tensor(runInNewContext('Float16Array.of(0.5, 0.5)'), { device }), filled('f16', [2], 0.5)),
);

test.each([0, 1, 2, 4])('fromBytes reads a Buffer or a DataView that starts at byte %i', async (offset) => {
  const buffer = Buffer.alloc(16, 0xff).subarray(offset, offset + 8);
  buffer.writeFloatLE(1.5, 0);
  buffer.writeFloatLE(-2, 4);
  for (const bytes of [buffer, new DataView(buffer.buffer, buffer.byteOffset, 8)]) {
    const made = fromBytes(bytes, { shape: [2, 1], dtype: 'f32', device });
    await expectTensor(made, { dtype: 'f32', shape: [2, 1], values: [1.5, -2] });
    expect([...(await made.bytes())]).toEqual([...buffer]);
  }
});

test('shared memory is accepted', async () => {
  const shared = new Int32Array(new SharedArrayBuffer(8)).fill(7);
  await expectTensor(tensor(shared, { device }), filled('i32', [2], 7));
  await expectTensor(fromBytes(shared.buffer, { dtype: 'i32', device }), filled('i32', [2], 7));
});

test('a buffer that has been transferred away has no bytes', () => {
  const buffer = new ArrayBuffer(8);
  const view = new Float32Array(buffer);
  structuredClone(buffer, { transfer: [buffer] });
  for (const bytes of [buffer, view]) {
    expectError(() => fromBytes(bytes, { shape: [2], dtype: 'f32', device }), 'SHAPE_MISMATCH', /8 bytes, but 0/);
  }
});

test('a fraction is truncated for an integer dtype', async () => {
  for (const dtype of ['i8', 'i64'] as const) {
    await expectTensor(tensor([127.9, -128.9, -0.5], { dtype, device }), { dtype, shape: [3], values: [127, -128, 0] });
  }
});

test('tensors that are no longer reachable are freed without being disposed of', () => {
  const grewBy = inChild(async ({ zeros }) => {
    const before = process.memoryUsage.rss();
    let peak = before;
    for (let n = 0; n < 128; n++) {
      await zeros([4 * 2 ** 20], { device: 'cpu' }).ready();
      peak = Math.max(peak, process.memoryUsage.rss());
    }
    return peak - before;
  });
  // Half of the 2 GiB that were allocated.
  expect(grewBy).toBeLessThan(2 ** 30);
});

describe('bad input', () => {
  const cyclic: unknown[] = [];
  cyclic.push(cyclic);

  test.each([
    { values: [1, 2, 3], options: { shape: [2, 2] }, code: 'SHAPE_MISMATCH', reason: /\[2, 2\] has 4.*3 values/ },
    { values: [[1, 2], [3]], code: 'SHAPE_MISMATCH', reason: /values\[1\] must be an array of 2.*\[3\]/ },
    { values: [1, '2'], reason: /values\[1\] must be a number.*'2'/ },
    { values: Array(2), reason: /values\[0\] must be a number.*undefined/ },
    { values: 'abc', reason: /typed array.*'abc'/ },
    { values: null, reason: /typed array.*null/ },
    { values: new DataView(new ArrayBuffer(1)), reason: /typed array.*DataView/ },
    { values: cyclic, reason: /nested at most/ },
    { values: [0, 128], options: { dtype: 'i8' }, reason: /Element 1 is 128.*i8.*-128 to 127/ },
    { values: Int8Array.of(-1), options: { dtype: 'u8' }, reason: /is -1.*u8.*0 to 255/ },
    { values: [NaN], options: { dtype: 'i32' }, reason: /is NaN.*i32/ },
    { values: [2 ** 63], options: { dtype: 'i64' }, reason: /does not fit i64/ },
    { values: BigUint64Array.of(2n ** 63n), reason: /9223372036854775808.*i64/ },
    { values: [1], options: { dtype: 'float32' }, reason: /'f32'.*got 'float32'/ },
    { values: [1], options: { shape: [-1] }, reason: /shape.*\[-1\]/ },
    { values: [1], options: { type: 'f16' }, reason: /no option 'type'.*dtype/ },
  ] as const)('tensor(): $reason', ({ values, options, code = 'INVALID_ARGUMENT', reason }) => {
    expectError(() => tensor(values as never, { device, ...(options as object) }), code as ErrorCode, reason);
  });

  test('zeros()', () => {
    expectError(() => zeros(3 as never, { device }), 'INVALID_ARGUMENT', /shape.*got 3/);
    expectError(() => zeros([1.5], { device }), 'INVALID_ARGUMENT', '[1.5]');
    expectError(() => zeros([2 ** 30, 2 ** 30], { device }), 'OUT_OF_MEMORY', '[1073741824, 1073741824]');
    expectError(() => zeros([2 ** 48], { device }), 'OUT_OF_MEMORY', `${2 ** 50} bytes`);
  });

  test('fromBytes()', () => {
    expectError(() => fromBytes(new Uint8Array(7), { dtype: 'f32', device }), 'SHAPE_MISMATCH', /4 bytes, but 7/);
    expectError(() => fromBytes([1] as never, { dtype: 'u8', device }), 'INVALID_ARGUMENT', /Uint8Array.*\[1\]/);
    expectError(() => fromBytes(new Uint8Array(1), { device } as never), 'INVALID_ARGUMENT', /dtype.*undefined/);
  });
});

test('an array that is copied in several parts keeps its order', async () => {
  const values = new Float64Array(2 ** 23 + 3).subarray(1);
  values.set([1, 2, 3], 2 ** 23 - 1);
  using made = tensor(values, { shape: [2, 2 ** 22 + 1], dtype: 'f16' });
  expect([...(await made.slice([1, 2 ** 22 - 3], [1, 4]).data())]).toEqual([0, 1, 2, 3]);
});
