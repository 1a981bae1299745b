import { testFixtures } from './fixture';

describe('types', () => {
  testFixtures('function', [
    ['the sizes of vector<0x4xf32> must be positive', '%r = vector.broadcast %float : f32 to vector<0x4xf32>'],
    [
      'more than the 16777216 elements that a vector may have',
      '%r = vector.broadcast %float : f32 to vector<8192x8192xf32>',
    ],
    ['must have one stride for each axis', '%r = memref.cast %matrix : !matrix to memref<32x32xf32, strided<[1]>>'],
    [
      "must be '?' or integers of 0 or more",
      '%r = memref.cast %matrix : !matrix to memref<32x32xf32, strided<[-32, 1]>>',
    ],
    [
      'a tile has 2 axes, or 1 if it is scattered',
      '%r = xetile.init_tile %matrix[0, 0] : !matrix -> !xetile.tile<8xf32>',
    ],
    [
      'a scattered tile cannot have inner_blocks',
      '%r = xetile.init_tile %matrix[0, 0] : !matrix -> !xetile.tile<8x16xf32, #xetile.tile_attr<scattered = true, inner_blocks = [4, 4]>>',
    ],
    [
      'two sizes that divide [8, 16], but they are [3, 4]',
      '%r = xetile.init_tile %matrix[0, 0] : !matrix -> !xetile.tile<8x16xf32, #xetile.tile_attr<inner_blocks = [3, 4]>>',
    ],
    [
      '[64, 32] has more than the 1024 subgroups',
      '%r = xetile.init_tile %matrix[0, 0] : !matrix -> !xetile.tile<8x16xf32, #xetile.tile_attr<wg_map = <sg_layout = [64, 32], sg_data = [4, 8]>>>',
    ],
    [
      'along axis 1 of [8, 16], 5 does not divide 16',
      '%r = xetile.init_tile %matrix[0, 0] : !matrix -> !xetile.tile<8x16xf32, #xetile.tile_attr<wg_map = <sg_layout = [2, 2], sg_data = [4, 5]>>>',
    ],
    [
      '3 subgroups of 2 cover 6, which must divide 8',
      '%r = xetile.init_tile %matrix[0, 0] : !matrix -> !xetile.tile<8x16xf32, #xetile.tile_attr<wg_map = <sg_layout = [3, 2], sg_data = [2, 8]>>>',
    ],
  ]);
});

describe('what holds for every op', () => {
  testFixtures('function', [
    ["operand 'lhs' must be a float or a vector of them, but it is i32", '%r = arith.addf %int, %int : i32'],
    ["attribute 'wg_map_result' is missing", '%r = xetile.convert_layout %floats : !floats'],
    ['the result must be a vector of i1, but it is (vector<8xf32>)', '%r = vector.create_mask %n : !line'],
    [
      'the result must be vector<8x16xf32>, but it is vector<8x16xf16>',
      '%r = xetile.load_tile %tile : !tile -> !halves',
    ],
    [
      'only a vector can have a wg_map',
      '%r = arith.addf %float, %float {map = #xetile.wg_map<sg_layout = [2, 2], sg_data = [3, 8]>} : f32',
    ],
    [
      'along axis 0 of [8, 16], 3 does not divide 8',
      '%r = arith.negf %floats {map = #xetile.wg_map<sg_layout = [2, 2], sg_data = [3, 8]>} : !floats',
    ],
  ]);
});
