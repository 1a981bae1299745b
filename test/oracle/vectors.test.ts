// The vector ops, and the passes that lower them, against MLIR's runner.
import { SIMULATORS } from '../support/devices';
import { describeWithMlir } from '../support/mlir-tools';
import { atEachStage } from '../support/stages';
import { type Body, kernelOf, onDevice, onMlirRunner } from './bodies';

const WORDS = 256;
const INPUT = Array.from({ length: WORDS }, (_, n) => BigInt(((n * 37 + 11) % 23) - 9));
const MEMORY = `memref<${WORDS}xi64>`;
const COMMON = `
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %c3 = arith.constant 3 : index
  %c5 = arith.constant 5 : index
  %pad = arith.constant 77 : i64
  %loaded = memref.load %in[%c0] : ${MEMORY}
  %two = arith.index_cast %loaded : i64 to index`;

const countOf = (shape: string) => shape.split('x').reduce((count, size) => count * Number(size), 1);

/** `%name` as the next input words in a shape and an element type. */
function given(name: string, shape: string, element = 'i64'): string {
  const flat = `vector<${countOf(shape)}xi64>`;
  const convert = element === 'i64' ? 'arith.bitcast' : element.startsWith('i') ? 'arith.trunci' : 'arith.sitofp';
  return `
    %${name}.at = arith.constant ${name.charCodeAt(0) % 32} : index
    %${name}.flat = vector.load %in[%${name}.at] : ${MEMORY}, ${flat}
    %${name}.words = vector.shape_cast %${name}.flat : ${flat} to vector<${shape}xi64>
    %${name} = ${convert} %${name}.words : vector<${shape}xi64> to vector<${shape}x${element}>`;
}

/** Writes `%r` out. Without a shape it is a scalar. */
function result(shape: string, element = 'i64'): string {
  if (shape === '')
    return `%r.all = vector.broadcast %r : ${element} to vector<1x${element}>\n${result('1', element).replaceAll(/%r\b(?!\.)/g, '%r.all')}`;
  const flat = `vector<${countOf(shape)}xi64>`;
  const convert =
    { i64: 'arith.bitcast', index: 'arith.index_cast' }[element] ??
    (element.startsWith('i') ? 'arith.extsi' : 'arith.fptosi');
  return `
    %r.words = ${convert} %r : vector<${shape}x${element}> to vector<${shape}xi64>
    %r.flat = vector.shape_cast %r.words : vector<${shape}xi64> to ${flat}
    vector.store %r.flat, %out[%c0] : ${MEMORY}, ${flat}`;
}

/** `%name` as a view of the input or the output. */
function view(name: string, of: string, sizes: number[], strides: number[]) {
  const type = `memref<${[...sizes, 'i64'].join('x')}, strided<[${strides.join(', ')}]>>`;
  return {
    type,
    text: `%${name} = memref.reinterpret_cast %${of} to offset: [0], sizes: [${sizes}], strides: [${strides}] : ${MEMORY} to ${type}`,
  };
}

const VIEWS = { 'row-major': [[5, 7], [7, 1]], 'column-major': [[5, 7], [1, 6]], strided: [[5, 7], [20, 2]] }; // prettier-ignore
const TRANSPOSED = '{permutation_map = affine_map<(i, j) -> (j, i)>}';
const mask = (bounds: string, shape: string) => `%m = vector.create_mask ${bounds} : vector<${shape}xi1>`;

function contraction(maps: string[], iterators: string, shapes: string[], [input, sum]: string[]): string[] {
  const kinds = [...iterators].map((iterator) => (maps[2].includes(iterator) ? '"parallel"' : '"reduction"'));
  const indexing = maps.map((map) => `affine_map<(${[...iterators]}) -> (${[...map]})>`);
  const acc = shapes[2] === '' ? `%c = arith.constant 5.0 : ${sum}` : given('c', shapes[2], sum);
  const types = `vector<${shapes[0]}x${input}>, vector<${shapes[1]}x${input}> into ${shapes[2] === '' ? sum : `vector<${shapes[2]}x${sum}>`}`;
  const op = `vector.contract {indexing_maps = [${indexing}], iterator_types = [${kinds}], kind = #vector.kind<add>} %a, %b, %c : ${types}`;
  return [given('a', shapes[0], input), given('b', shapes[1], input), acc, `%r = ${op}`, result(shapes[2], sum)];
}

const PROGRAMS: Record<string, string[]> = {
  'transpose in 2D': [
    given('a', '3x5'),
    '%r = vector.transpose %a, [1, 0] : vector<3x5xi64> to vector<5x3xi64>',
    result('5x3'),
  ],
  'transpose in 3D': [
    given('a', '2x3x4', 'i8'),
    '%r = vector.transpose %a, [2, 0, 1] : vector<2x3x4xi8> to vector<4x2x3xi8>',
    result('4x2x3', 'i8'),
  ],
  'broadcast of a row': [given('a', '5'), '%r = vector.broadcast %a : vector<5xi64> to vector<3x5xi64>', result('3x5')],
  'broadcast of a column': [
    given('a', '3x1'),
    '%r = vector.broadcast %a : vector<3x1xi64> to vector<2x3x4xi64>',
    result('2x3x4'),
  ],
  splat: ['%r = vector.splat %loaded : vector<2x3xi64>', result('2x3')],
  step: ['%r = vector.step : vector<7xindex>', result('7', 'index')],
  create_mask: ['%r = vector.create_mask %two, %c5 : vector<3x4xi1>', result('3x4', 'i1')],
  'create_mask with a negative bound': [
    '%n = arith.subi %c0, %two : index',
    '%r = vector.create_mask %n : vector<4xi1>',
    result('4', 'i1'),
  ],
  constant_mask: ['%r = vector.constant_mask [1, 2, 3] : vector<2x3x4xi1>', result('2x3x4', 'i1')],
  'extract of a row': [
    given('a', '2x3x4'),
    '%r = vector.extract %a[1, 2] : vector<4xi64> from vector<2x3x4xi64>',
    result('4'),
  ],
  'extract at a computed position': [
    given('a', '6'),
    '%r = vector.extract %a[%two] : i64 from vector<6xi64>',
    result(''),
  ],
  insert: [
    given('a', '2x3x4'),
    given('b', '3x4'),
    '%r = vector.insert %b, %a[1] : vector<3x4xi64> into vector<2x3x4xi64>',
    result('2x3x4'),
  ],
  extract_strided_slice: [
    given('a', '4x5x2'),
    '%r = vector.extract_strided_slice %a {offsets = [1, 2], sizes = [2, 3], strides = [1, 1]} : vector<4x5x2xi64> to vector<2x3x2xi64>',
    result('2x3x2'),
  ],
  insert_strided_slice: [
    given('a', '3x4x5'),
    given('b', '2x3'),
    '%r = vector.insert_strided_slice %b, %a {offsets = [2, 1, 2], strides = [1, 1]} : vector<2x3xi64> into vector<3x4x5xi64>',
    result('3x4x5'),
  ],
  gather: [
    given('a', '6'),
    '%i = arith.constant dense<[9, 0, 3, 3, 200, 1]> : vector<6xi32>',
    mask('%c5', '6'),
    `%r = vector.gather %in[%two][%i], %m, %a : ${MEMORY}, vector<6xi32>, vector<6xi1>, vector<6xi64> into vector<6xi64>`,
    result('6'),
  ],
  scatter: [
    given('a', '6'),
    '%i = arith.constant dense<[9, 0, 3, 4, 200, 1]> : vector<6xindex>',
    mask('%c5', '6'),
    `vector.scatter %out[%two][%i], %m, %a : ${MEMORY}, vector<6xindex>, vector<6xi1>, vector<6xi64>`,
  ],
  maskedload: [
    given('a', '6'),
    mask('%two', '6'),
    `%r = vector.maskedload %in[%c3], %m, %a : ${MEMORY}, vector<6xi1>, vector<6xi64> into vector<6xi64>`,
    result('6'),
  ],
  maskedstore: [
    given('a', '6'),
    mask('%two', '6'),
    `vector.maskedstore %out[%c3], %m, %a : ${MEMORY}, vector<6xi1>, vector<6xi64>`,
  ],

  'contract in f32': contraction(['mk', 'kn', 'mn'], 'mnk', ['3x5', '5x4', '3x4'], ['f32', 'f32']),
  'contract with both sides and the result transposed': contraction(
    ['km', 'nk', 'nm'],
    'mnk',
    ['5x3', '4x5', '4x3'],
    ['f32', 'f32'],
  ),
  'contract of f16 into f32': contraction(['mk', 'kn', 'mn'], 'mnk', ['3x5', '5x4', '3x4'], ['f16', 'f32']),
  'contract of i8 into i32': contraction(['mk', 'kn', 'mn'], 'mnk', ['3x5', '5x4', '3x4'], ['i8', 'i32']),
  'contract in i64, which tile_mma does not take': contraction(
    ['mk', 'nk', 'mn'],
    'mnk',
    ['3x5', '4x5', '3x4'],
    ['i64', 'i64'],
  ),
  'contract of batches': contraction(['bmk', 'kbn', 'bmn'], 'bmnk', ['2x3x5', '5x2x4', '2x3x4'], ['f32', 'f32']),
  'contract of a matrix and a vector': contraction(['mk', 'k', 'm'], 'mk', ['3x5', '5', '3'], ['f32', 'f32']),
  'contract into a scalar': contraction(['jk', 'kj', ''], 'jk', ['3x5', '5x3', ''], ['f32', 'f32']),
};

for (const kind of [
  'add',
  'mul',
  'minsi',
  'minui',
  'maxsi',
  'maxui',
  'and',
  'or',
  'xor',
  'minnumf',
  'maxnumf',
  'minimumf',
  'maximumf',
]) {
  const element = kind.endsWith('f') ? 'f32' : 'i16';
  PROGRAMS[`reduction by ${kind}`] = [
    given('a', '7', element),
    `%r = vector.reduction <${kind}>, %a : vector<7x${element}> into ${element}`,
    result('', element),
  ];
}
for (const [axes, kept] of Object.entries({ 0: '3x4', 1: '2x4', 2: '2x3', '0, 1': '4', '1, 2': '2', '0, 2': '3' })) {
  const op = `%r = vector.multi_reduction <add>, %a, %b [${axes}] : vector<2x3x4xf32> to vector<${kept}xf32>`;
  PROGRAMS[`multi_reduction along ${axes}`] = [
    given('a', '2x3x4', 'f32'),
    given('b', kept, 'f32'),
    op,
    result(kept, 'f32'),
  ];
}
for (const [name, [sizes, strides]] of Object.entries(VIEWS)) {
  const [source, destination] = [view('v', 'in', sizes, strides), view('v', 'out', sizes, strides)];
  const read = (rest: string, shape: string) => [
    source.text,
    `%r = vector.transfer_read %v[%two, %c3], ${rest} : ${source.type}, vector<${shape}xi64>`,
    result(shape),
  ];
  const write = (rest: string) => [
    destination.text,
    given('a', '4x6'),
    `vector.transfer_write %a, %v[%two, %c3]${rest} : vector<4x6xi64>, ${destination.type}`,
  ];
  Object.assign(PROGRAMS, {
    [`transfer_read past the edges of a ${name} view`]: read('%pad', '4x6'),
    [`transfer_read with computed padding from a ${name} view`]: read('%loaded', '4x6'),
    [`transposed transfer_read from a ${name} view`]: read(`%pad ${TRANSPOSED}`, '6x4'),
    [`transfer_read of a column of a ${name} view`]: read('%pad {permutation_map = affine_map<(i, j) -> (i)>}', '4'),
    [`repeating transfer_read from a ${name} view`]: read(
      '%pad {in_bounds = [true, false], permutation_map = affine_map<(i, j) -> (0, j)>}',
      '2x6',
    ),
    [`masked transfer_read from a ${name} view`]: [mask('%two, %c3', '4x6'), ...read('%pad, %m', '4x6')],
    [`transfer_write past the edges of a ${name} view`]: write(''),
    [`transposed transfer_write to a ${name} view`]: write(` ${TRANSPOSED}`),
    [`masked transfer_write to a ${name} view`]: [mask('%two, %c5', '4x6'), ...write(', %m')],
  });
}
const [cube, outCube] = ['in', 'out'].map((of) => view('v', of, [3, 4, 5], [20, 5, 1]));
PROGRAMS['transfer_read in 3D'] = [
  cube.text,
  `%r = vector.transfer_read %v[%c1, %two, %c1], %pad : ${cube.type}, vector<3x3x5xi64>`,
  result('3x3x5'),
];
PROGRAMS['transfer_write in 3D'] = [
  outCube.text,
  given('a', '3x3x5'),
  `vector.transfer_write %a, %v[%c1, %two, %c1] : vector<3x3x5xi64>, ${outCube.type}`,
];

// MLIR 19 cannot lower a masked reduction or contraction.
test('a multi_reduction under a mask takes only the elements inside it', async () => {
  const op = 'vector.multi_reduction <maxsi>, %a, %b [1] : vector<3x4xi64> to vector<3xi64>';
  const lines = [
    given('a', '3x4'),
    given('b', '3'),
    mask('%c3, %two', '3x4'),
    `%r = vector.mask %m { ${op} } : vector<3x4xi1> -> vector<3xi64>`,
    result('3'),
  ];
  const expected = [0, 1, 2].map((row) =>
    Math.max(...[INPUT[1 + row * 4], INPUT[2 + row * 4], INPUT[2 + row]].map(Number)),
  );
  const words = await onDevice({ text: [COMMON, ...lines].join('\n'), input: INPUT, outputs: WORDS });
  expect(words.slice(0, 3).map((word) => Number(BigInt.asIntN(64, word)))).toEqual(expected);
});

test.each([
  ['a box', mask('%two, %c3, %c3', '3x4x5')],
  [
    'any mask',
    `${mask('%two, %c3, %c3', '3x4x5').replace('%m', '%box')}\n%m = arith.andi %box, %box : vector<3x4x5xi1>`,
  ],
])('a contraction under %s sums only the terms inside it', async (_, masking) => {
  const lines = contraction(['mk', 'kn', 'mn'], 'mnk', ['3x5', '5x4', '3x4'], ['f32', 'f32']).map((line) =>
    line.replace(/^%r = (.*)/, '%r = vector.mask %m { $1 } : vector<3x4x5xi1> -> vector<3x4xf32>'),
  );
  const [a, b, c] = [1, 2, 3].map((start) => INPUT.slice(start));
  const sumAt = (m: number, n: number) => [0, 1, 2].reduce((sum, k) => sum + a[m * 5 + k] * b[k * 4 + n], 0n);
  const expected = c
    .slice(0, 12)
    .map((acc, at) => BigInt.asUintN(64, at < 8 && at % 4 < 3 ? acc + sumAt(at >> 2, at % 4) : acc));
  const words = await onDevice({ text: [COMMON, masking, ...lines].join('\n'), input: INPUT, outputs: WORDS });
  expect(words.slice(0, 12)).toEqual(expected);
});

describeWithMlir("as MLIR's runner computes it", () => {
  const bodies = Object.values(PROGRAMS).map((lines): Body => ({
    text: [COMMON, ...lines].join('\n'),
    input: INPUT,
    outputs: WORDS,
  }));
  let expected: bigint[][];
  beforeAll(() => {
    // MLIR 19 cannot lower a contraction into a wider type. The inputs are small integers, so it gets them in that type.
    const widened = (text: string) =>
      text.includes('contract') ? text.replaceAll('xf16>', 'xf32>').replaceAll('xi8>', 'xi32>') : text;
    expected = onMlirRunner(bodies.map((body) => ({ ...body, text: widened(body.text) })));
  });

  test.each(Object.keys(PROGRAMS).map((name, n) => [name, n] as const))('%s', async (name, n) => {
    if (!name.includes('negative') && !name.endsWith('by and'))
      expect(expected[n].some((word) => word !== 0n)).toBe(true);
    const original = kernelOf(bodies[n]);
    const onCpu = atEachStage(original).map((run) => ({ ...run, device: 'cpu' }));
    for (const { stage, built, device } of [
      ...onCpu,
      ...SIMULATORS.map((sim) => ({ stage: sim, built: original, device: sim })),
    ]) {
      expect({ stage, words: await onDevice(bodies[n], built, device) }).toEqual({ stage, words: expected[n] });
    }
  });
});
