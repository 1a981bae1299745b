import { describeWithXeTools } from '../support/xe-tools';
import { int, range } from './assembly';
import { assemble, buffer, execute, expectBuildFailure, expectFault, type Launch, run } from './simulate';

type Kind = 'Load' | 'LoadTransform' | 'LoadTranspose' | 'Prefetch' | 'Store';
type Shape = [elementBytes: number, width: number, height: number, count: number];

const ARRAYS = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array };
const arrayOf = (elementBytes: number) => ARRAYS[elementBytes as keyof typeof ARRAYS];

/** Memory has ROWS rows of PITCH bytes, and the surface leaves a margin to its right and below. */
const [PITCH, ROWS] = [144, 42];
const SURFACE = { width: 128, height: 40, pitch: PITCH, x: 4, y: 3 };

/** Operands are numbers, or ids that `before` defines. */
type Options = Partial<Record<keyof typeof SURFACE, number | string>> & {
  base?: string;
  before?: string;
  laneData?: string;
};

function instruction(kind: Kind, shape: Shape, options: Options = {}): string {
  const { before = '', base = '%memory', laneData = '%words', ...surface } = { ...SURFACE, ...options };
  const [width, height, pitch, x, y] = Object.values(surface).map((it) => (typeof it === 'number' ? int(it) : it));
  const [source, destination] = kind === 'Store' ? [laneData, ''] : ['', kind === 'Prefetch' ? '' : laneData];
  return `
    %words = OpBitcast %private_i32 %array
    ${before}
    %at = OpCompositeConstruct %v2i32 ${x} ${y}
    OpSubgroup2DBlock${kind}INTEL ${shape.map(int).join(' ')}
      ${source} ${base} ${width} ${height} ${pitch} %at ${destination}`;
}

/** A kernel whose lanes each have an array of `length` elements, which loads copy to `lanes` and stores from it. */
function transfer(kind: Kind, shape: Shape, options: Options = {}, length = (shape[1] * shape[2] * shape[3]) / 16) {
  const Elements = arrayOf(shape[0]);
  const type = `a${length}i${8 * shape[0]}`;
  // A prime modulus keeps neighbours in both directions distinct, even in a byte.
  const numbered = (count: number) =>
    Elements.from(range(count).map((index) => 1 + (index % (shape[0] > 1 ? 65521 : 251))));
  const memory = buffer(`i${8 * shape[0]}`, numbered((PITCH * ROWS) / shape[0]));
  const lanes = buffer(type, numbered(16 * length).reverse());
  const copy = (from: string, to: string): string => `%held = OpLoad %${type} ${from}\nOpStore ${to} %held`;
  return {
    args: { memory, lanes },
    variables: `%array = OpVariable %private_${type} Function`,
    body: `
      %own = OpPtrAccessChain %global_${type} %lanes %lane
      ${kind === 'Store' ? copy('%own', '%array') : ''}
      ${instruction(kind, shape, options)}
      ${kind.startsWith('Load') ? copy('%array', '%own') : ''}`,
  };
}

/** The [row, column] of a lane's i-th element. */
type Mapping = (lane: number, index: number) => [row: number, column: number];

// The specification's examples have four lanes, and these are the same patterns for sixteen. Elements are counted
// from the low bits of a packed value up, which makes examples 5 and 6 look like example 1.
const columnPerLane: Mapping = (lane, index) => [index, lane];
const alternateRows: Mapping = (lane, index) => [2 * index + (lane >> 3), lane % 8];
const adjacentColumns: Mapping = (lane, index) => [index >> 1, 2 * lane + (index % 2)];
const rowPerLane: Mapping = (lane, index) => [lane, index];

/** For each element of `lanes`, its index in `memory`, or nothing if it is outside the surface. */
function indicesOf([elementBytes, width, height, count]: Shape, mapping: Mapping, { x, y } = SURFACE) {
  const perBlock = (width * height) / 16;
  return range(16).flatMap((lane) =>
    range(perBlock * count).map((index) => {
      const [row, column] = mapping(lane, index % perBlock);
      const byte = (x + Math.floor(index / perBlock) * width + column) * elementBytes;
      return y + row < SURFACE.height && byte < SURFACE.width ? ((y + row) * PITCH + byte) / elementBytes : undefined;
    }),
  );
}

const overCorner = (shape: Shape) => ({ ...SURFACE, x: SURFACE.width / shape[0] - 4, y: SURFACE.height - 3 });

describeWithXeTools('2D block IO', () => {
  test.each<[Kind, Shape, Mapping]>([
    ['Load', [2, 16, 32, 2], columnPerLane],
    ['Load', [1, 16, 8, 4], columnPerLane],
    ['Load', [4, 16, 1, 1], columnPerLane],
    ['Load', [4, 8, 4, 2], alternateRows],
    ['Load', [1, 32, 8, 2], adjacentColumns],
    ['LoadTransform', [2, 16, 16, 2], columnPerLane],
    ['LoadTransform', [1, 16, 32, 4], columnPerLane],
    ['LoadTranspose', [4, 8, 16, 1], rowPerLane],
  ])('%s of %j gives each lane its elements, and zeros outside the surface', (kind, shape, mapping) => {
    for (const surface of [SURFACE, overCorner(shape)]) {
      const launch = transfer(kind, shape, surface);
      run(launch);
      const { memory, lanes } = launch.args;
      const expected = indicesOf(shape, mapping, surface).map((index) =>
        index === undefined ? 0 : memory.data[index],
      );
      expect([...lanes.data]).toEqual(expected);
    }
  });

  test.each<[Shape, Mapping]>([
    [[4, 16, 8, 1], columnPerLane],
    [[2, 16, 4, 1], columnPerLane],
    [[1, 16, 2, 1], columnPerLane],
    [[1, 32, 8, 1], adjacentColumns],
  ])('Store of %j writes the elements within the surface and no others', (shape, mapping) => {
    for (const surface of [SURFACE, overCorner(shape)]) {
      const launch = transfer('Store', shape, surface);
      const { memory, lanes } = launch.args;
      const expected = [...memory.data];
      indicesOf(shape, mapping, surface).forEach((index, position) => {
        if (index !== undefined) expected[index] = lanes.data[position]!;
      });
      run(launch);
      expect([...memory.data]).toEqual(expected);
    }
  });

  test('one row of eight leaves the upper lanes undefined', () => {
    expectFault(transfer('Load', [4, 8, 1, 1], {}, 1), /^OpStore .* lane 8 stores an undefined value/);
  });

  const SHAPE: Shape = [2, 16, 8, 1];

  test.each<[Options, RegExp]>([
    [{ before: '%moved = OpPtrAccessChain %global_i16 %memory %i32_16', base: '%moved' }, /aligned to 64 .* offset 32/],
    [{ width: 60 }, /width must be 64 to 2\^24 bytes, and is 60/],
    [{ width: 2 ** 24 + 16, pitch: 2 ** 24 + 16 }, /width must be 64 to 2\^24/],
    [{ width: 66 }, /width must be a multiple of 4 bytes, and is 66/],
    [{ height: 0 }, /height must be 1 to 2\^24 rows, and is 0/],
    [{ height: 2 ** 24 + 1 }, /height must be 1 to 2\^24/],
    [{ pitch: 112 }, /pitch must be at least the width of 128 bytes, and is 112/],
    [{ pitch: 136 }, /pitch must be a multiple of 16 bytes, and is 136/],
    [{ pitch: 2 ** 24 }, /pitch must be below 2\^24/],
    [{ x: 3 }, /x must be a multiple of 2, and is 3/],
    [{ x: -2 }, /negative coordinate .* \(-2, 3\)/],
    [{ y: -1 }, /negative coordinate .* \(4, -1\)/],
    [{ y: '%lane' }, /y must be uniform, and is 0 in lane 0 but 1 in lane 1/],
    [{ height: '%lane' }, /the height must be uniform/],
    [{ before: '%moved = OpPtrAccessChain %global_i16 %memory %lane', base: '%moved' }, /the base must be uniform/],
    [{ pitch: '%undef_i32' }, /the pitch is undefined/],
    [{ height: 100, y: ROWS - 7 }, /read of 32 bytes at offset 6056 of argument 0 is out of bounds/],
  ])('a load and a prefetch fault on %j', (options, message) => {
    expectFault(transfer('Load', SHAPE, options), message);
    expectFault(transfer('Prefetch', SHAPE, options), message);
  });

  test('a surface may overstate its allocation while no block goes there', () => {
    run(transfer('Prefetch', SHAPE, { height: 100, y: ROWS - 8 }));
    run(transfer('Store', SHAPE, { height: 100, x: 64, y: 90 }));
  });

  test.each<[string, Launch, RegExp]>([
    ['a store past its allocation', transfer('Store', SHAPE, { height: 100, y: ROWS }), /write of 32 .* out of bounds/],
    ['bytes at an x of 2', transfer('Load', [1, 32, 1, 1], { x: 2 }), /x must be a multiple of 4, and is 2/],
    ['a transpose of 32 rows', transfer('LoadTranspose', [4, 8, 32, 1]), /transpose of 32 rows is unconfirmed/],
    ['a short array', transfer('Load', SHAPE, {}, 7), /write of 16 bytes at offset 0 of variable .* has 14 bytes/],
    ['a partial sub-group', { ...transfer('Load', SHAPE), groupSize: [24, 1, 1] }, /sub-group 1: .* 8 of 16 lanes/],
    [
      'an array that is not aligned to its elements',
      transfer(
        'Load',
        SHAPE,
        {
          before: '%bytes = OpBitcast %private_i8 %array\n%odd = OpPtrAccessChain %private_i8 %bytes %i32_1',
          laneData: '%odd',
        },
        9,
      ),
      /offset 1 of variable .* not aligned to 2 bytes/,
    ],
    [
      'a store of an unwritten array',
      { ...transfer('Store', SHAPE), without: /OpStore %array/ },
      /^OpSubgroup2DBlockStoreINTEL .* lane 0 stores an undefined value/,
    ],
    [
      'a lane that has returned',
      transfer('Prefetch', SHAPE, {
        before: `
          %leaves = OpIEqual %bool %lane %i32_5
          OpBranchConditional %leaves %leave %stay
          %leave = OpLabel
          OpReturn
          %stay = OpLabel`,
      }),
      /every lane must reach it together, and lane 5 does not/,
    ],
  ])('%s is a fault', (_, launch, message) => expectFault(launch, message));

  test('the shapes that build are those of the OpenCL table', () => {
    // The table's rows as [element size, widths, heights, counts].
    const all = [1, 2, 4, 8, 16, 32];
    const loads = [
      [[1], [32], all, [1, 2]],
      [[1], [16], [8, 16, 32], [4]],
      [[2], [16], all, [1, 2]],
      [[4], [8], all, [1, 2]],
      [[4], [16], all, [1]],
    ];
    const table: Record<Kind, number[][][]> = {
      Load: loads,
      Prefetch: [...loads, [[1], [16], [32], [1, 2]]],
      LoadTransform: [
        [[1], [16], [32], [1, 2, 4]],
        [[2], [16], [16, 32], [1, 2]],
      ],
      LoadTranspose: [[[4], [8], [16, 32], [1]]],
      Store: [
        [[1], [16, 32], [1, 2, 4, 8], [1]],
        [[2, 4], [16], [1, 2, 4, 8], [1]],
      ],
    };
    for (const [kind, rows] of Object.entries(table)) {
      // One module for each kind, with marks where the shape goes.
      const marks: Shape = [9001, 9002, 9003, 9004];
      const launch = {
        args: { memory: buffer('i8', new Uint8Array()) },
        variables: '%array = OpVariable %private_i32 Function',
        body: `OpReturn\n%unreached = OpLabel\n${instruction(kind as Kind, marks)}`,
      };
      const words = assemble(launch);
      // Each row's two corners, and the shapes one step away from them.
      const corners = rows.flatMap((row) => [row.map((values) => values[0]!), row.map((values) => values.at(-1)!)]);
      const probes = corners.flatMap((corner, index) => [
        corner,
        ...range(4).map((axis) => corner.with(axis, Math.ceil(corner[axis]! * (index % 2 ? 2 : 0.5)))),
      ]);
      for (const shape of probes) {
        const failure = execute(
          words.map((word) => shape[marks.indexOf(word)] ?? word),
          launch,
        );
        const isListed = rows.some((row) => row.every((values, axis) => values.includes(shape[axis]!)));
        expect([kind, shape, failure?.message]).toEqual([
          kind,
          shape,
          isListed ? undefined : expect.stringContaining('OpenCL does not guarantee'),
        ]);
      }
    }
  });

  test.each<[string, Launch, RegExp]>([
    ['sub-groups of 8', { ...transfer('Load', SHAPE), target: { subgroupSize: 8 } }, /needs sub-groups of 16/],
    ['an open sub-group size', { ...transfer('Load', SHAPE), modes: '' }, /needs the SubgroupSize execution mode/],
    ['a 64-bit width', transfer('Load', SHAPE, { width: '%i64_128' }), /must have 32 bits/],
    ['a private base', transfer('Load', SHAPE, { base: '%array' }), /needs a CrossWorkgroup pointer/],
    ['a global destination', transfer('Load', SHAPE, { laneData: '%memory' }), /needs a Function pointer/],
    ['a transform into i16', transfer('LoadTransform', [2, 16, 16, 1], { laneData: '%array' }), /must point to i32/],
  ])('a module with %s does not build', (_, launch, message) => expectBuildFailure(launch, message));
});
