import { testFixtures } from './fixture';

describe('memref ops', () => {
  testFixtures('function', [
    [
      'memref<32x32xf32> has no axis 2',
      `%two = arith.constant 2 : index
       %r = memref.dim %matrix, %two : !matrix`,
    ],
    ['the sizes [?, ?] need 2 values, but got 1', '%r = memref.alloc(%n) : !dynamic'],
    ['alloc: the result must be memref<32x32xf32>', '%r = memref.alloc() : !columns'],
    ['load: memref<32x32xf32> needs 2 indices, but got 1', '%r = memref.load %matrix[%n] : !matrix'],
    ['store: memref<64xf32> needs 1 indices, but got 0', 'memref.store %float, %list[] : !list'],
    ['the value must be f32, but it is i32', '"memref.store"(%int, %cell) : (i32, !cell) -> ()'],
    ['the source must be memref<64xi8>, but it is memref<64xf32>', '%r = memref.view %list[%n][] : !list to !cell'],
    ['takes 256 bytes, but the source has 64', '%r = memref.view %bytes[%n][] : !bytes to !list'],
    ['the offsets must not be negative: [-1]', '%r = memref.subview %list[-1] [4] [1] : !list to memref<4xf32>'],
    ['needs 2 offsets, but got 1', '%r = memref.subview %matrix[0] [4, 4] [1, 1] : !matrix to !dynamic'],
    ['needs 2 sizes, but got 1', '%r = memref.subview %matrix[0, 0] [4] [1, 1] : !matrix to !dynamic'],
    ['needs 2 strides, but got 1', '%r = memref.subview %matrix[0, 0] [4, 4] [1] : !matrix to !dynamic'],
    ['the sizes [4], less any ones', '%r = memref.subview %list[0] [4] [1] : !list to !list'],
    ['must be memref<4xf32, strided<[2], offset: 3>>', '%r = memref.subview %list[3] [4] [2] : !list to memref<4xf32>'],
    [
      'transpose: the permutation must name each of 2 axes once',
      '%r = memref.transpose %matrix (i, j) -> (i, i) : !matrix to !columns',
    ],
    [
      'transpose: the result must be memref<32x32xf32, strided<[1, 32]>>',
      '%r = memref.transpose %matrix (i, j) -> (j, i) : !matrix to !matrix',
    ],
    ['can never be a memref<64xf32>', '%r = memref.cast %matrix : !matrix to !list'],
    ['cast: the source and the result must have one element type', '%r = memref.cast %unranked : !unranked to !bytes'],
    [
      'one offset and a stride for each size, but got [0], [8, 8], [1]',
      '%r = memref.reinterpret_cast %list to offset: [0], sizes: [8, 8], strides: [1] : !list to !dynamic',
    ],
    [
      'reinterpret_cast: the result must be memref<8xf32, strided<[1], offset: 2>>',
      '%r = memref.reinterpret_cast %list to offset: [2], sizes: [8], strides: [1] : !list to memref<8xf32>',
    ],
    [
      'expand_shape: the groups must share out the 2 axes',
      '%r = memref.expand_shape %list [[0], [1]] output_shape [8, 8] : !list into memref<8x8xf32>',
    ],
    [
      'an axis of 64 cannot split into [32, 32]',
      '%r = memref.expand_shape %list [[0, 1]] output_shape [32, 32] : !list into !matrix',
    ],
    [
      'expand_shape: the result must be memref<8x8xf32>',
      '%r = memref.expand_shape %list [[0, 1]] output_shape [8, 8] : !list into memref<8x8xi32>',
    ],
    [
      'collapse_shape: the groups must share out the 2 axes',
      '%r = memref.collapse_shape %matrix [[0]] : !matrix into !list',
    ],
    [
      'collapse_shape: the result must be memref<1024xf32>',
      '%r = memref.collapse_shape %matrix [[0, 1]] : !matrix into !list',
    ],
    [
      'the axes that it merges are not contiguous',
      '%r = memref.collapse_shape %columns [[0, 1]] : !columns into memref<1024xf32>',
    ],
  ]);
});

describe('host ops', () => {
  testFixtures('function', [
    ['the source and the destination must have one shape', 'memref.copy %list, %matrix : !list to !matrix'],
    ['the source and the destination must have one element type', 'memref.copy %list, %bytes : !list to !bytes'],
    ['alloca: the sizes [?, ?] need 2 values, but got 0', '%r = memref.alloca() : !dynamic'],
    ['must be dense and 1D', '%r = memref.realloc %matrix : !matrix to !list'],
    ['realloc: the source and the result must have one element type', '%r = memref.realloc %list : !list to !bytes'],
  ]);
});
