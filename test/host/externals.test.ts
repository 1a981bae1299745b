import { formatFloat } from '../../lib/host/printing';
import { expectFailure, main, outputOf } from './programs';

/** A global, as its type and its values; or a constant, as its text. */
type Argument = readonly [shapeAndElement: string, values: string] | string;

/** Makes `calls`, each a function's name and the positions of its arguments. */
function calling(args: readonly Argument[], ...calls: [string, ...number[]][]): string {
  const typeOf = (n: number): string => {
    const argument = args[n]!;
    return typeof argument === 'string'
      ? argument.split(' : ')[1]!
      : `memref<*x${argument[0].replace(/^(\d+x)*/, '')}>`;
  };
  const globals = args.map((argument, n) =>
    typeof argument === 'string' ? '' : `memref.global @g${n} : memref<${argument[0]}> = dense<${argument[1]}>`,
  );
  const values = args.map((argument, n) =>
    typeof argument === 'string'
      ? `%a${n} = arith.constant ${argument}`
      : `%g${n} = memref.get_global @g${n} : memref<${argument[0]}>\n%a${n} = memref.cast %g${n} : memref<${argument[0]}> to ${typeOf(n)}`,
  );
  const declared = new Set(calls.map(([name, ...used]) => `func.func private @${name}(${used.map(typeOf).join()})`));
  const made = calls.map(
    ([name, ...used]) =>
      `func.call @${name}(${used.map((n) => `%a${n}`).join()}) : (${used.map(typeOf).join()}) -> () // here`,
  );
  return main([...values, ...made].join('\n'), [...globals, ...declared].join('\n'));
}

const numbersIn = (output: string): number[][] =>
  output
    .split(/Unranked.*data = /)
    .slice(1)
    .map((data) => [JSON.parse(data) as number[]].flat(2));

// As printf gives them.
test.each([
  [-0, '-0'],
  [999999, '999999'],
  [999999.5, '1e+06'],
  [100000.5, '100000'],
  [100001.5, '100002'],
  [1234565, '1.23456e+06'],
  [1234565.0000001, '1.23457e+06'],
  [0.0001, '0.0001'],
  [-0.00001234, '-1.234e-05'],
  [1 / 3, '0.333333'],
  [5e-324, '4.94066e-324'],
  [-Infinity, '-inf'],
])('%d is printed as %s', (value, text) => {
  expect(formatFloat(value)).toBe(text);
});

// The texts in these two tests are what mlir-cpu-runner prints.
test.each([
  [
    'F32',
    '2x2x2xf32',
    '[[[1.0, 2.5], [3.0, 4.0]], [[5.0, 6.0], [7.0, 1.0e7]]]',
    'rank = 3 offset = 0 sizes = [2, 2, 2] strides = [4, 2, 1] data = \n[[[1,    2.5], \n  [3,    4]], \n [[5,    6], \n  [7,    1e+07]]]\n',
  ],
  ['F16', '2xf16', '[0.1, -2.0]', 'rank = 1 offset = 0 sizes = [2] strides = [1] data = \n[0.0999756,  -2]\n'],
  ['I64', 'i64', '-9007199254740993', 'rank = 0 offset = 0 sizes = [] strides = [] data = \n[-9007199254740993]\n'],
  ['I8', '2xi8', '[65, -1]', 'rank = 1 offset = 0 sizes = [2] strides = [1] data = \n[A,  \xff]\n'],
])('printMemref%s', async (suffix, type, values, expected) => {
  const output = await outputOf(calling([[type, values]], [`printMemref${suffix}`, 0]));
  expect(output.replace(/^Unranked Memref base@ = 0x[0-9a-f]+ /, '')).toBe(expected);
});

test('vector.print', async () => {
  const constants = [
    '1 : i1',
    '-1 : i8',
    '-1 : index',
    '0.1 : bf16',
    'dense<[[1, 2], [3, 4]]> : vector<2x2xi32>',
    'dense<0.5> : vector<3xf32>',
  ];
  const prints = constants.map(
    (text, n) => `%v${n} = arith.constant ${text}\nvector.print %v${n} : ${text.split(' : ')[1]}`,
  );
  const body = `${prints.join('\n')}
    vector.print str "text\\n"
    vector.print punctuation <open>
    vector.print %c1 : index punctuation <comma>
    vector.print %c2 : index punctuation <close>`;
  expect(await outputOf(main(body))).toBe(
    '1\n-1\n18446744073709551615\n0.100098\n( ( 1, 2 ), ( 3, 4 ) )\n( 0.5, 0.5, 0.5 )\ntext\n( 1, 2 )',
  );
});

test('the printers of scalars', async () => {
  const text = calling(['-5 : i64', '2.5 : f32'], ['printI64', 0], ['printComma'], ['printF32', 1], ['printNewline']);
  expect(await outputOf(text)).toBe('-5, 2.5\n');
});

const [NAN, INFINITY] = ['0x7FC00000', '0x7F800000'];

test.each([
  ['1000.9', '1000.0', 'TRUE'],
  ['1001.1', '1000.0', 'FALSE'],
  ['0.00009', '0.0', 'TRUE'],
  ['-0.00011', '0.0', 'FALSE'],
  [NAN, NAN, 'TRUE'],
  [NAN, '1.0', 'FALSE'],
  ['1.0', NAN, 'FALSE'],
  [INFINITY, INFINITY, 'TRUE'],
  ['1.0', INFINITY, 'FALSE'],
])('printAllclose of %s and %s', async (x, ref, verdict) => {
  const text = calling(
    [
      ['2xf32', `[1.0, ${x}]`],
      ['2xf32', `[1.0, ${ref}]`],
    ],
    ['printAllcloseF32', 0, 1],
  );
  expect(await outputOf(text)).toBe(`[ALLCLOSE: ${verdict}]\n`);
});

test('printMaxError finds each error by itself, against a reference of another type', async () => {
  const text = calling(
    [
      ['3xbf16', '[0.0, 100.0, 1.0]'],
      ['3xf32', '[0.0, 103.0, 2.0]'],
    ],
    ['printMaxErrorBF16', 0, 1],
  );
  expect(await outputOf(text)).toBe(
    'Max absolute error 3 at idx=1 (i=100, j=103)\nMax relative error 0.5 at idx=2 (i=1, j=2)\n',
  );
});

test.each([
  ['F16', 'f16', '0.0', 2.69922],
  ['BF16', 'bf16', '0.0', 2.70312],
  ['I8', 'i8', '0', 2],
])('fillResource1D%s', async (suffix, element, zero, expected) => {
  const text = calling(
    [[`2x${element}`, zero], '2.7 : f32'],
    [`fillResource1D${suffix}`, 0, 1],
    [`printMaxError${suffix}`, 0, 0],
  );
  expect(await outputOf(text)).toContain(`(i=${expected}, j=${expected})`);
});

test('random fills cover their range, differ from each other, and repeat in every run', async () => {
  const args: Argument[] = [['500xf16', '0.0'], '-3.0 : f32', '3.0 : f32', '1 : i1', '0 : i1'];
  const fill = (integers: number): [string, ...number[]][] => [
    ['fillResource1DRandomF16', 0, 1, 2, integers],
    ['printMemrefF16', 0],
  ];
  const text = calling(args, ...fill(3), ...fill(3), ...fill(4));
  const output = await outputOf(text);
  const [first, second, fractions] = numbersIn(output);
  expect(new Set(first)).toEqual(new Set([-2, -1, 0, 1, 2]));
  expect(second).not.toEqual(first);
  expect(new Set(fractions).size).toBeGreaterThan(400);
  expect(Math.max(...fractions!.map(Math.abs))).toBeLessThanOrEqual(3);
  expect(await outputOf(text)).toBe(output);
});

test.each([
  ['BF16', 'BF16', 'F32'],
  ['F16', 'F16', 'F16'],
  ['I8', 'I8', 'I32'],
])('gemm%s%s%s adds the product, on ragged sizes', async (...suffixes) => {
  const [m, k, n] = [7, 5, 67];
  const matrix = (rows: number, columns: number): number[][] =>
    Array.from({ length: rows }, (_, i) =>
      Array.from({ length: columns }, (_, j) => ((i * 7 + j * j + rows) % 11) - 5),
    );
  const [a, b, c] = [matrix(m, k), matrix(k, n), matrix(m, n)];
  const args = [a, b, c].map((rows, position): Argument => {
    const element = suffixes[position]!.toLowerCase();
    return [
      `${rows.length}x${rows[0]!.length}x${element}`,
      JSON.stringify(rows).replace(/\d+/g, element.includes('f') ? '$&.0' : '$&'),
    ];
  });
  const output = await outputOf(calling(args, [`gemm${suffixes.join('')}`, 0, 1, 2], [`printMemref${suffixes[2]}`, 2]));
  const expected = c.flatMap((row, i) =>
    row.map((sum, j) => a[i]!.reduce((total, x, l) => total + x * b[l]![j]!, sum)),
  );
  expect(numbersIn(output)).toEqual([expected]);
});

test('wrong sizes and types are errors', async () => {
  const args: Argument[] = [
    ['2x3xf32', '0.0'],
    ['2x2xf32', '0.0'],
  ];
  await expectFailure(calling(args, ['gemmF32F32F32', 0, 0, 1]), 'HOST_FAULT', 'they are [2, 3], [2, 3], [2, 2]');
  await expectFailure(calling(args, ['printAllcloseF32', 0, 1]), 'HOST_FAULT', '[2, 3] and [2, 2]');
  await expectFailure(calling(args, ['printMemrefF16', 0]), 'INVALID_PROGRAM', 'has the type (memref<*xf16>)');
});
