import { testFixtures } from './fixture';

describe('arith and math', () => {
  testFixtures('function', [
    [
      'its operands must have one type, but they are (f32, vector<8xf32>)',
      '%r = "arith.addf"(%float, %line) : (f32, !line) -> f32',
    ],
    ['they are (f32, f32, vector<8xf32>)', '%r = "math.fma"(%float, %float, %line) : (f32, f32, !line) -> f32'],
    ['cmpi: its operands must have one type', '%r = "arith.cmpi"(%n, %int) {predicate = 0} : (index, i32) -> i1'],
    ['select: its operands must have one type', '%r = "arith.select"(%flag, %n, %int) : (i1, index, i32) -> index'],
    [
      'the condition and the values must have one shape',
      '%r = arith.select %flags, %floats, %floats : !flags, !floats',
    ],
    ['the base and the power must have one shape', '%r = math.fpowi %floats, %int : !floats, i32'],
    ['must be wider, but it goes from f32 to f16', '%r = arith.extf %float : f32 to f16'],
    ['must be narrower, but it goes from i32 to i32', '%r = arith.trunci %int : i32 to i32'],
    ['just one side must be index', '%r = arith.index_cast %int : i32 to i64'],
    ['both sides must have one width', '%r = arith.bitcast %int : i32 to f64'],
    ['the operand and the result must have one shape', '%r = arith.extf %halves : !halves to !tall'],
  ]);
});

describe('vector ops that touch no memory', () => {
  testFixtures('function', [
    ['name each of 2 axes once, but it is [1, 1]', '%r = vector.transpose %floats, [1, 1] : !floats to !tall'],
    ["each axis of the source must be 1 or match the result's", '%r = vector.broadcast %line : !line to !floats'],
    [
      'broadcast: the source and the result must have one element type',
      '%r = vector.broadcast %float : f32 to !halves',
    ],
    ['it keeps the number of elements', '%r = vector.shape_cast %line : !line to !floats'],
    [
      'shape_cast: the source and the result must have one element type',
      '%r = vector.shape_cast %floats : !floats to !halves',
    ],
    [
      'distinct axes of vector<8x16xf32>, but they are [1, 1]',
      '%r = vector.multi_reduction <add>, %floats, %line [1, 1] : !floats to !line',
    ],
    [
      'multi_reduction: maxsi combines integers',
      '%r = vector.multi_reduction <maxsi>, %floats, %line [1] : !floats to !line',
    ],
    [
      'the accumulator must be vector<16xf32>, but it is vector<8xf32>',
      '%r = vector.multi_reduction <add>, %floats, %line [0] : !floats to !line',
    ],
    ['the source must be 1D', '%r = vector.reduction <add>, %floats : !floats into f32'],
    [
      'minimumf combines floats, but the elements are index',
      '%r = vector.reduction <minimumf>, %offsets : !offsets into index',
    ],
    [
      'the source and the accumulator must have one element type',
      '%r = vector.reduction <add>, %line, %int : !line into i32',
    ],
    ['vector<8x16xi1> needs 2 bounds, but got 1', '%r = vector.create_mask %n : !mask'],
    ['constant_mask: vector<8x16xi1> needs 2 bounds', '%r = vector.constant_mask [1] : !mask'],
    ['the bounds [9] are outside vector<8xi1>', '%r = vector.constant_mask [9] : !flags'],
    ['the result must be 1D', '%r = vector.step : !grid'],
    ['position [8] is outside vector<8xf32>', '%r = vector.extract %line[8] : f32 from !line'],
    ['the position must not be negative', '%r = vector.extract %line[-2] : f32 from !line'],
    ['position [0, 0] is outside vector<8xf32>', '%r = vector.insert %float, %line[0, 0] : f32 into !line'],
    [
      'the value must be vector<16xf32>, but it is vector<8xf32>',
      '%r = vector.insert %line, %floats[0] : !line into !floats',
    ],
    [
      'a slice of [4] at [6] does not fit',
      '%r = vector.extract_strided_slice %line {offsets = [6], sizes = [4], strides = [1]} : !line to vector<4xf32>',
    ],
    [
      'a slice of [1, 8] at [0, 9] does not fit',
      '%r = vector.insert_strided_slice %line, %floats {offsets = [0, 9], strides = [1]} : !line into !floats',
    ],
    [
      'the value and the destination must have one element type',
      '%r = vector.insert_strided_slice %line, %halves {offsets = [0, 0], strides = [1]} : !line into !halves',
    ],
  ]);
});

describe('transfers', () => {
  testFixtures('function', [
    [
      'transfer_read: memref<32x32xf32> needs 2 indices, but got 1',
      '%r = vector.transfer_read %matrix[%n], %float : !matrix, !floats',
    ],
    [
      'the memref and the vector must have one element type',
      '%r = vector.transfer_read %matrix[%n, %n], %float : !matrix, !halves',
    ],
    [
      'the padding must be f32, but it is i32',
      '%r = "vector.transfer_read"(%list, %n, %int) {operandSegmentSizes = array<i32: 1, 1, 1, 0>} : (!list, index, i32) -> !line',
    ],
    [
      'must go along its own axis of memref<32x32xf32>, but they go along [1, 1]',
      '%r = vector.transfer_read %matrix[%n, %n], %float {permutation_map = affine_map<(i, j) -> (j, j)>} : !matrix, !floats',
    ],
    [
      'the mask must be vector<8x16xi1>, but it is vector<8xi1>',
      '%r = vector.transfer_read %matrix[%n, %n], %float, %flags : !matrix, !floats',
    ],
    [
      'a write cannot have an axis that repeats',
      'vector.transfer_write %floats, %matrix[%n, %n] {permutation_map = affine_map<(i, j) -> (0, j)>} : !floats, !matrix',
    ],
    [
      'the memref must have an axis',
      '%r = vector.gather %cell[] [%offsets], %flags, %line : !cell, !offsets, !flags, !line into !line',
    ],
    [
      'the offsets and the values must have one shape',
      '%r = vector.gather %list[%n] [%grid], %flags, %line : !list, !grid, !flags, !line into !line',
    ],
    [
      'the mask and the values must have one shape',
      'vector.scatter %list[%n] [%offsets], %mask, %line : !list, !offsets, !mask, !line',
    ],
    [
      'each iterator must have one size',
      '%r = vector.contract {indexing_maps = [affine_map<(m, n, k) -> (m, k)>, affine_map<(m, n, k) -> (k, n)>, affine_map<(m, n, k) -> (m, n)>], iterator_types = ["parallel", "parallel", "reduction"]} %floats, %floats, %square : !floats, !floats into !square',
    ],
    [
      "the accumulator must have the operands' element type or a wider one",
      '%r = vector.contract {indexing_maps = [affine_map<(m, n, k) -> (m, k)>, affine_map<(m, n, k) -> (k, n)>, affine_map<(m, n, k) -> (m, n)>], iterator_types = ["parallel", "parallel", "reduction"]} %floats, %tall, %ints : !floats, !tall into !ints',
    ],
    [
      'lhs and rhs must have one element type',
      '%r = vector.contract {indexing_maps = [affine_map<(m, n, k) -> (m, k)>, affine_map<(m, n, k) -> (k, n)>, affine_map<(m, n, k) -> (m, n)>], iterator_types = ["parallel", "parallel", "reduction"]} %halves, %tall, %square : !halves, !tall into !square',
    ],
    [
      'contract: and combines integers',
      '%r = vector.contract {indexing_maps = [affine_map<(m, n, k) -> (m, k)>, affine_map<(m, n, k) -> (k, n)>, affine_map<(m, n, k) -> (m, n)>], iterator_types = ["parallel", "parallel", "reduction"], kind = #vector.kind<and>} %floats, %tall, %square : !floats, !tall into !square',
    ],
    [
      'the mask must be vector<8x8x16xi1>',
      '%r = vector.mask %mask { vector.contract {indexing_maps = [affine_map<(m, n, k) -> (m, k)>, affine_map<(m, n, k) -> (k, n)>, affine_map<(m, n, k) -> (m, n)>], iterator_types = ["parallel", "parallel", "reduction"]} %floats, %tall, %square : !floats, !tall into !square } : !mask -> !square',
    ],
  ]);
});
