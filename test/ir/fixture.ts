// MLIR text that breaks one rule.
import { parse } from '../../lib';
import { expectError } from '../support/errors';

/** A telling part of the message, and the text. The error must be at the line that has `// here`, or else at the last. */
export type Fixture = readonly [message: string, text: string];

/** Fixtures for ops have a value `%name` of each of these types, which they call `!name`. */
const TYPES = {
  n: 'index',
  flag: 'i1',
  int: 'i32',
  address: 'i64',
  float: 'f32',
  line: 'vector<8xf32>',
  row: 'vector<1x16xf32>',
  floats: 'vector<8x16xf32>',
  tall: 'vector<16x8xf32>',
  square: 'vector<8x8xf32>',
  halves: 'vector<8x16xf16>',
  ints: 'vector<8x8xi32>',
  blocks: 'vector<2x2x4x8xf32>',
  offsets: 'vector<8xindex>',
  grid: 'vector<8x16xindex>',
  flags: 'vector<8xi1>',
  mask: 'vector<8x16xi1>',
  cell: 'memref<f32>',
  list: 'memref<64xf32>',
  bytes: 'memref<64xi8>',
  matrix: 'memref<32x32xf32>',
  dynamic: 'memref<?x?xf32>',
  columns: 'memref<32x32xf32, strided<[1, 32]>>',
  unranked: 'memref<*xf32>',
  tile: '!xetile.tile<8x16xf32>',
  byteTile: '!xetile.tile<8x16xi8>',
  scattered: '!xetile.tile<8xf32, #xetile.tile_attr<scattered = true>>',
};

const ALIASES = Object.entries(TYPES).map(([name, type]) => `!${name} = ${type}`);
const parametersOf = (names: string[]): string => names.map((name) => `%${name}: !${name}`).join(', ');

/** What goes before and after a fixture. */
const SURROUNDINGS = {
  module: ['', ''],
  function: [`func.func @broken(${parametersOf(Object.keys(TYPES))}) {`, 'return }'],
  kernel: [`gpu.module @kernels { gpu.func @broken(${parametersOf(['n', 'matrix'])}) kernel {`, 'gpu.return } }'],
};

export function testFixtures(place: keyof typeof SURROUNDINGS, fixtures: readonly Fixture[]): void {
  const [opening, closing] = SURROUNDINGS[place];
  test.each(fixtures)('%s', (message, text) => {
    const lines = [...ALIASES, opening, ...text.split('\n')];
    const line = lines.findIndex((each) => each?.includes('// here')) + 1 || lines.length;
    const error = expectError(
      () => parse([...lines, closing].join('\n'), { filename: 'broken.mlir' }),
      'INVALID_PROGRAM',
      message,
    );
    expect(error.position).toMatchObject({ file: 'broken.mlir', line });
  });
}
