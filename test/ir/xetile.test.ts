import { testFixtures } from './fixture';

describe('init_tile', () => {
  testFixtures('function', [
    ['a memref or an i64 address, but it is i32', '%r = xetile.init_tile %int[0, 0], [8, 16], [16, 1] : i32 -> !tile'],
    [
      "the tile must be in its source's memory space",
      '%r = xetile.init_tile %matrix[0, 0] : !matrix -> !xetile.tile<8x16xf32, #xetile.tile_attr<memory_space = 3>>',
    ],
    [
      'the source and the tile must have one element type, but they have f32 and i8',
      '%r = xetile.init_tile %matrix[0, 0] : !matrix -> !byteTile',
    ],
    [
      'a scattered tile is made from a vector of offsets',
      '%r = xetile.init_tile %matrix[0, 0] : !matrix -> !scattered',
    ],
    ['at least 2 axes, but it is memref<64xf32>', '%r = xetile.init_tile %list[0] : !list -> !tile'],
    ['needs 2 offsets, but got 3', '%r = xetile.init_tile %matrix[0, 0, 0] : !matrix -> !tile'],
    [
      "order [1, 0] needs a row-major source, but the source's strides are [1, 32]",
      '%r = xetile.init_tile %columns[0, 0] : !columns -> !tile',
    ],
    [
      'order [0, 1] needs a column-major source',
      '%r = xetile.init_tile %matrix[0, 0] : !matrix -> !xetile.tile<8x16xf32, #xetile.tile_attr<order = [0, 1]>>',
    ],
    [
      "row-major source, but the source's strides are [?, 2]",
      '%r = xetile.init_tile %address[0, 0], [8, 16], [%n, 2] : i64 -> !tile',
    ],
    ['whose shape is static', '%r = xetile.init_tile %matrix[0, 0], [32, 32], [32, 1] : !matrix -> !tile'],
    ['but got 2 offsets, 0 sizes and 0 strides', '%r = xetile.init_tile %address[0, 0] : i64 -> !tile'],
    [
      'a vector of offsets makes a tile with scattered = true',
      '%r = xetile.init_tile %list, %grid : !list, !grid -> !tile',
    ],
    ['the offsets and the tile must have one shape', '%r = xetile.init_tile %list, %grid : !list, !grid -> !scattered'],
  ]);
});

describe('ops on tiles', () => {
  testFixtures('function', [
    ['is scattered, so it needs xetile.load and a mask', '%r = xetile.load_tile %scattered : !scattered -> !line'],
    ['is scattered, so it needs xetile.store and a mask', 'xetile.store_tile %line, %scattered : !line, !scattered'],
    [
      'the padding 300 does not fit i8',
      '%r = xetile.load_tile %byteTile {padding = 300 : i32} : !byteTile -> vector<8x16xi8>',
    ],
    [
      'store_tile: the value must be vector<8x16xf32>, but it is vector<8x16xf16>',
      'xetile.store_tile %halves, %tile : !halves, !tile',
    ],
    ['the locality must be from 0 to 3, but it is 4', 'xetile.prefetch_tile %tile {locality = 4} : !tile'],
    ['a row offset and a column offset, but got 1 offsets', '%r = xetile.update_tile_offset %tile, [%n] : !tile'],
    [
      'a row offset and a column offset, but got a vector',
      '%r = xetile.update_tile_offset %tile, %grid : !tile, !grid',
    ],
    [
      'is scattered, so it moves by one vector of offsets',
      '%r = xetile.update_tile_offset %scattered, [%n, %n] : !scattered',
    ],
    [
      'update_tile_offset: the offsets and the tile must have one shape',
      '%r = xetile.update_tile_offset %scattered, %grid : !scattered, !grid',
    ],
    ['is not scattered, so it needs xetile.load_tile', '%r = xetile.load %tile, %mask : !tile, !mask -> !floats'],
    ['is not scattered, so it needs xetile.store_tile', 'xetile.store %floats, %tile, %mask : !floats, !tile, !mask'],
    ['the tile and the mask must have one shape', '%r = xetile.load %scattered, %mask : !scattered, !mask -> !line'],
    [
      'store: the value must be vector<8xf32>',
      'xetile.store %floats, %scattered, %flags : !floats, !scattered, !flags',
    ],
    [
      'atomic_rmw: the value must be vector<8x16xf32>',
      '%r = xetile.atomic_rmw addf %tall, %tile : !tall, !tile -> !tall',
    ],
    [
      'addi combines integers, but the elements are f32',
      '%r = xetile.atomic_rmw addi %floats, %tile : !floats, !tile -> !floats',
    ],
  ]);
});

describe('tile_mma', () => {
  testFixtures('function', [
    ['both be 2D, or both blocked 4D', '%r = xetile.tile_mma %floats, %blocks : !floats, !blocks -> !square'],
    ['A and B must have one element type', '%r = xetile.tile_mma %halves, %tall : !halves, !tall -> !square'],
    ['it multiplies f16, bf16, tf32, f32, i8 and ui8', '%r = xetile.tile_mma %ints, %ints : !ints, !ints -> !ints'],
    [
      'as many columns as B has rows, but A is vector<8x16xf32>',
      '%r = xetile.tile_mma %floats, %floats : !floats, !floats -> !floats',
    ],
    [
      'as many columns as B has rows, but A is vector<2x2x4x8xf32>',
      '%r = xetile.tile_mma %blocks, %blocks : !blocks, !blocks -> !blocks',
    ],
    ['f32 accumulates in f32, not i32', '%r = xetile.tile_mma %floats, %tall : !floats, !tall -> !ints'],
    [
      'C and the result must be vector<8x8xf32>, not vector<8x16xf32>',
      '%r = xetile.tile_mma %floats, %tall : !floats, !tall -> !floats',
    ],
    [
      'C and the result must have one type',
      '%r = xetile.tile_mma %floats, %tall, %ints : !floats, !tall, !ints -> !square',
    ],
  ]);
});

describe('ops on vectors', () => {
  testFixtures('function', [
    [
      'tile_pack: the source must be 2D',
      '%r = xetile.tile_pack %line {inner_blocks = array<i64: 4, 4>} : !line -> !blocks',
    ],
    [
      'two sizes that divide [8, 16], but they are [4]',
      '%r = xetile.tile_pack %floats {inner_blocks = array<i64: 4>} : !floats -> !blocks',
    ],
    ['the source must be 4D', '%r = xetile.tile_unpack %floats : !floats -> !floats'],
    [
      'the last two sizes of vector<2x2x4x8xf32>, but they are [2, 2]',
      '%r = xetile.tile_unpack %blocks {inner_blocks = array<i64: 2, 2>} : !blocks -> !floats',
    ],
    ['transpose: the source must be 2D', '%r = xetile.transpose %blocks, [1, 0] : !blocks -> !blocks'],
    ['the permutation must be [1, 0], but it is [0, 1]', '%r = xetile.transpose %floats, [0, 1] : !floats -> !floats'],
    ['2D or blocked 4D, but it has 1 axes', '%r = xetile.reduction <add>, %line [0] : !line -> vector<1xf32>'],
    ['must be [0, 2] or [1, 3], but they are [0]', '%r = xetile.reduction <add>, %blocks [0] : !blocks -> !blocks'],
    ['but it is 0 with axes [0]', '%r = xetile.reduction <add>, %floats [0] {reduction_size = 0} : !floats -> !row'],
    ['xor combines integers, but the elements are f32', '%r = xetile.reduction <xor>, %floats [0] : !floats -> !row'],
    [
      "reduction_size 3 must divide the axis's size, 8",
      '%r = xetile.reduction <add>, %floats [0] {reduction_size = 3} : !floats -> !row',
    ],
    ['must be [0] or [1] or [0, 1], but they are [2]', '%r = xetile.broadcast %row [2] : !row -> !floats'],
    [
      'broadcast: the source and the result must have one element type',
      '%r = xetile.broadcast %row [0] : !row -> !halves',
    ],
    ['without broadcast_size, axes [1] must have size 1', '%r = xetile.broadcast %square [1] : !square -> !floats'],
    [
      'the result must be vector<8x32xf32>, but it is vector<8x16xf32>',
      '%r = xetile.broadcast %square [1] {broadcast_size = 4} : !square -> !floats',
    ],
  ]);
});
