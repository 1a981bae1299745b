// The ops that the parser rewrites are run on the CPU, and judged by what they mean in MLIR.
import { type DType, parse, tensor } from '../../lib';

/** Runs `body` with `%m`, a 1D memref of `values`, and returns what that then holds. */
async function run(dtype: DType, values: readonly number[], body: string): Promise<number[]> {
  const constants = [0, 1, 2, 3, 4, 8].map((n) => `%c${n} = index.constant ${n}`).join('\n');
  const text = `!m = memref<${values.length}x${dtype}>
    gpu.module @g { gpu.func @k(%m: !m) kernel { ${constants}\n${body}\ngpu.return } }`;
  const memory = tensor([...values], { dtype, device: 'cpu' });
  await parse(text).kernel('k').launch({ grid: 1 }, memory);
  return Array.from<unknown, number>(await memory.data(), Number);
}

/** `body` computes the index %r from %a and %b. */
async function compute(body: string, a: number, b: number): Promise<number | undefined> {
  const loads = ['a', 'b'].map(
    (name, n) => `%${name}64 = affine.load %m[${n}] : !m %${name} = index.casts %${name}64 : i64 to index`,
  );
  const store = '%r64 = index.castu %r : index to i64 affine.store %r64, %m[0] : !m';
  return (await run('i64', [a, b], [...loads, body, store].join('\n')))[0];
}

// prettier-ignore
test.each([
  ['add', -7, 2, -5], ['sub', -7, 2, -9], ['mul', -7, 2, -14], ['divs', -7, 2, -3], ['divu', -8, 2 ** 60, 15],
  ['ceildivs', -7, -2, 4], ['ceildivu', 7, -2, 1], ['floordivs', -7, 2, -4], ['rems', -7, 4, -3], ['remu', -7, 4, 1],
  ['maxs', -7, 2, 2], ['maxu', -7, 2, -7], ['mins', -7, 2, -7], ['minu', -7, 2, 2], ['shl', -7, 2, -28],
  ['shrs', -7, 2, -2], ['shru', -7, 60, 15], ['and', 6, 3, 2], ['or', 6, 3, 7], ['xor', 6, 3, 5],
])('index.%s of %d and %d', async (name, a, b, expected) => {
  expect(await compute(`%r = index.${name} %a, %b`, a, b)).toBe(expected);
});

const map = (results: string): string => `affine_map<(a)[b] -> (${results})>(%a)[%b]`;
const summing = (header: string, terminator: string): string =>
  `%r = ${header} iter_args(%s = %c0) -> index { %t = index.add %s, %i ${terminator} %t : index }`;

test.each([
  ['%r = index.sizeof', 0, 0, 64],
  ['%p = index.cmp ugt(%a, %b) %r = index.castu %p : i1 to index', -1, 1, 1],
  ['%p = index.bool.constant true %r = index.casts %p : i1 to index', 0, 0, -1],
  [`%r = affine.apply ${map('a floordiv 4')}`, -7, 0, -2],
  [`%r = affine.apply ${map('a ceildiv 4')}`, -7, 0, -1],
  [`%r = affine.apply ${map('a mod b')}`, -7, 4, 1],
  [`%r = affine.apply ${map('-a floordiv 2 * 3 -b - (1 - a) + 10 mod 4')}`, 7, 5, -4 * 3 - 5 + 6 + 2],
  [`%r = affine.min ${map('a, b, 3')}`, 5, -2, -2],
  [`%r = affine.max ${map('a, b, 3')}`, -5, 2, 3],
  [summing('affine.for %i = -2 to %b step 3', 'affine.yield'), 0, 8, -2 + 1 + 4 + 7],
  [summing(`affine.for %i = max ${map('a, 2')} to min ${map('b, a + 5')}`, 'affine.yield'), 0, 9, 2 + 3 + 4],
  [summing('scf.for unsigned %i = %c3 to %b step %c2', 'scf.yield'), 0, 8, 3 + 5 + 7],
  [summing('scf.for unsigned %i = %a to %b step %c1', 'scf.yield'), -2, 2, 0],
  [
    'cf.br ^x(%a, %b : index, index) ^y(%d: index): cf.br ^z ^x(%p: index, %q: index): %e = index.sub %p, %q cf.br ^y(%e : index) ^z: %r = index.mul %d, %e',
    9,
    4,
    25,
  ],
])('%s', async (body, a, b, expected) => {
  expect(await compute(body, a, b)).toBe(expected);
});

describe('vector accesses and masks', () => {
  const [V, K] = ['vector<4xi32>', 'vector<4xi1>'];
  const GIVEN = `%k = arith.constant dense<[true, false, false, true]> : ${K} %p = arith.constant dense<[10, 20, 30, 40]> : ${V}
    %pad = arith.constant -1 : i32 %i = vector.step : vector<4xindex> %all = arith.constant dense<true> : ${K}`;
  const masked = (op: string, passThrough = ''): string => `%v = vector.mask %k${passThrough} { ${op} } : ${K} -> ${V}`;
  const reduced = (kind: string): string =>
    `%s = vector.mask %k { vector.reduction <${kind}>, %p : ${V} into i32 } : ${K} -> i32 %v = vector.splat %s : ${V}`;

  test.each([
    [`%v = vector.load %m[%c2] : !m, ${V}`, [3, 4, 5, 6]],
    [`%v = affine.vector_load %m[%c4 - 3] : !m, ${V}`, [2, 3, 4, 5]],
    [`%v = vector.maskedload %m[%c1], %k, %p : !m, ${K}, ${V} into ${V}`, [2, 20, 30, 5]],
    [masked(`vector.transfer_read %m[%c1], %pad : !m, ${V}`), [2, -1, -1, 5]],
    [masked(`vector.transfer_read %m[%c3], %pad : !m, ${V}`, ', %p'), [4, 20, 30, -1]],
    [masked(`vector.gather %m[%c1][%i], %all, %p : !m, vector<4xindex>, ${K}, ${V} into ${V}`), [2, 20, 30, 5]],
    [reduced('add'), [50, 50, 50, 50]],
    [reduced('mul'), [400, 400, 400, 400]],
    [reduced('minui'), [10, 10, 10, 10]],
  ])('%s', async (body, expected) => {
    const text = `${GIVEN} ${body} vector.store %v, %m[%c0] : !m, ${V}`;
    expect(await run('i32', [1, 2, 3, 4, 5, 6], text)).toEqual([...expected, 5, 6]);
  });

  test.each([
    [`affine.vector_store %p, %m[%c1 * 2] : !m, ${V}`, [1, 2, 10, 20, 30, 40]],
    [`vector.maskedstore %m[%c1], %k, %p : !m, ${K}, ${V}`, [1, 10, 3, 4, 40, 6]],
    [`vector.mask %k { vector.transfer_write %p, %m[%c2] : ${V}, !m } : ${K}`, [1, 2, 10, 4, 5, 40]],
  ])('%s', async (body, expected) => {
    expect(await run('i32', [1, 2, 3, 4, 5, 6], `${GIVEN} ${body}`)).toEqual(expected);
  });

  test.each([
    ['(j, i)', 'dense<[[true, true], [false, true]]> : vector<2x2xi1>', [1, 0, 2, 4]],
    ['(j, 0)', 'dense<[false, true]> : vector<2xi1>', [0, 0, 2, 2]],
  ])('a pass-through follows the permutation map %s', async (axes, mask, expected) => {
    const body = `%k = arith.constant ${mask} %p = arith.constant dense<0> : vector<2x2xi32> %pad = arith.constant -1 : i32
      %a = memref.expand_shape %m [[0, 1]] output_shape [2, 2] : !m into memref<2x2xi32>
      %v = vector.mask %k, %p {
        vector.transfer_read %a[%c0, %c0], %pad {permutation_map = affine_map<(i, j) -> ${axes}>} : memref<2x2xi32>, vector<2x2xi32>
      } : ${mask.split(':')[1]} -> vector<2x2xi32>
      vector.store %v, %a[%c0, %c0] : memref<2x2xi32>, vector<2x2xi32>`;
    expect(await run('i32', [1, 2, 3, 4], body)).toEqual(expected);
  });
});

test('math.sincos gives the sine first', async () => {
  const body = `%x = affine.load %m[0] : !m %s, %c = math.sincos %x : f32 affine.store %s, %m[0] : !m affine.store %c, %m[1] : !m`;
  expect(await run('f32', [0.5, 0], body)).toEqual([
    expect.closeTo(Math.sin(0.5), 6),
    expect.closeTo(Math.cos(0.5), 6),
  ]);
});

describe.each([
  ['f16', 10, -14, 15],
  ['bf16', 7, -126, 127],
  ['tf32', 10, -126, 127],
  ['f32', 23, -126, 127],
])('arith.truncf to %s', (element, fractionBits, leastExponent, greatestExponent) => {
  const [ulp, tiniest] = [2 ** -fractionBits, 2 ** (leastExponent - fractionBits)];
  const greatest = (2 - ulp) * 2 ** greatestExponent;
  /** A magnitude, and the numbers of the type below and above it. */
  const between = [
    ...[0.25, 0.5, 0.75].flatMap((part) => [
      [1 + part * ulp, 1, 1 + ulp],
      [2 - part * ulp, 2 - ulp, 2],
      [part * tiniest, 0, tiniest],
    ]),
    [4 * greatest, greatest, Infinity],
    ...[0, 3, Infinity, NaN].map((exact) => [exact, exact, exact]),
  ] as [number, number, number][];

  test.each<[string, (sign: number, size: number, below: number, above: number) => boolean]>([
    ['toward_zero', () => false],
    ['upward', (sign) => sign > 0],
    ['downward', (sign) => sign < 0],
    ['to_nearest_away', (_, size, below, above) => size > greatest || size - below >= above - size],
  ])('%s', async (mode, goesOut) => {
    const cases = [1, -1].flatMap((sign) =>
      between.map(
        ([size, below, above]) => [sign * size, sign * (goesOut(sign, size, below, above) ? above : below)] as const,
      ),
    );
    const [wide, narrow] = ['f64', element].map((type) => `vector<${cases.length}x${type}>`);
    const body = `%x = vector.load %m[%c0] : !m, ${wide} %y = arith.truncf %x ${mode} : ${wide} to ${narrow}
      %z = arith.extf %y : ${narrow} to ${wide} vector.store %z, %m[%c0] : !m, ${wide}`;
    expect(
      await run(
        'f64',
        cases.map(([given]) => given),
        body,
      ),
    ).toEqual(cases.map(([, rounded]) => rounded));
  });
});

test("a kernel's workgroup attributions are shared memory", async () => {
  const text = `gpu.module @g { gpu.func @k(%m: memref<2xi32>) workgroup(%s: memref<i32, 3>) kernel {
    %x = affine.load %m[0] : memref<2xi32> affine.store %x, %s[] : memref<i32, 3>
    %y = affine.load %s[] : memref<i32, 3> affine.store %y, %m[1] : memref<2xi32>
    gpu.return } }`;
  const memory = tensor([7, 0], { dtype: 'i32', device: 'cpu' });
  await parse(text).kernel('k').launch({ grid: 1 }, memory);
  expect([...(await memory.data())]).toEqual([7, 7]);
});
