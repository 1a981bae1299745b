import { testFixtures } from './fixture';

describe('loops and branches', () => {
  testFixtures('function', [
    [
      'the step must be positive, but it is 0',
      `%zero = arith.constant 0 : index
       scf.for %i = %n to %n step %zero {}`,
    ],
    [
      'the type of the bounds and the step must be (index, index, index)',
      '"scf.for"(%n, %int, %n) ({ ^bb0(%i: index): scf.yield }) : (index, i32, index) -> ()',
    ],
    [
      'what the body takes must be (index), but it is (i32)',
      '"scf.for"(%n, %n, %n) ({ ^bb0(%i: i32): scf.yield }) : (index, index, index) -> ()',
    ],
    [
      'passes to the next iteration must be (f32), but it is (i32)',
      '%r = scf.for %i = %n to %n step %n iter_args(%sum = %float) -> f32 { scf.yield %int : i32 }',
    ],
    [
      'what its regions take must be (), but it is (index)',
      '"scf.if"(%flag) ({ ^bb0(%i: index): scf.yield }, { scf.yield }) : (i1) -> ()',
    ],
    [
      'what the else branch gives must be (f32), but it is (i32)',
      '%r = scf.if %flag -> f32 { scf.yield %float : f32 } else { scf.yield %int : i32 }',
    ],
    [
      'what the first region takes must be (index), but it is ()',
      '"scf.while"(%n) ({ scf.condition(%flag) }, { scf.yield %n : index }) : (index) -> ()',
    ],
    [
      'what the first region gives must be (i1, index), but it is (i1)',
      'scf.while : () -> () { scf.condition(%flag) } do { ^bb0(%i: index): scf.yield }',
    ],
    [
      'what the second region passes back must be (), but it is (index)',
      'scf.while : () -> () { scf.condition(%flag) } do { scf.yield %n : index }',
    ],
  ]);
});

describe('kernels', () => {
  testFixtures('kernel', [
    ['only a host function can run this op', 'vector.print %n : index'],
    ['only a host function can hold a memref<*xf32>', '%r = memref.cast %matrix : !matrix to !unranked'],
    ['only static shapes in shared local memory (space 3), but this is memref<64xf32>', '%r = memref.alloc() : !list'],
    ['but this is memref<?xf32, 3>', '%r = memref.alloc(%n) : memref<?xf32, 3>'],
    [
      'this one is a bare number',
      `%address = arith.constant 4096 : i64
       %r = xetile.init_tile %address[0, 0], [8, 16], [16, 1] : i64 -> !tile`,
    ],
  ]);
});

describe('declarations', () => {
  testFixtures('module', [
    [
      'takes scalars and memrefs in global memory, but it is vector<8xf32>',
      'gpu.module @m { gpu.func @k(%v: !line) kernel { gpu.return } }',
    ],
    [
      'in global memory, but it is memref<4xf32, 3>',
      'gpu.module @m { gpu.func @k(%v: memref<4xf32, 3>) kernel { gpu.return } }',
    ],
    ["Kernel 'k' returns values", 'gpu.module @m { gpu.func @k(%n: index) -> index kernel { gpu.return %n : index } }'],
    [
      '@f is defined twice',
      `func.func @f() { return }
       func.func @f() { return }`,
    ],
    [
      '@k is defined twice',
      `gpu.module @m { gpu.func @k() kernel { gpu.return }
       gpu.func @k() kernel { gpu.return } }`,
    ],
    ['@g: it must be dense and have a static shape', 'memref.global @g : !columns = uninitialized'],
    [
      'there is no function @g',
      `func.func @f(%n: index) {
         func.call @g() : () -> () // here
         return
       }`,
    ],
    [
      'what @f is passed must be (index), but it is ()',
      `func.func @f(%n: index) {
         func.call @f() : () -> () // here
         return
       }`,
    ],
    [
      'what @f returns must be (), but it is (i32)',
      `func.func @f(%n: index) {
         %r = func.call @f(%n) : (index) -> i32 // here
         return
       }`,
    ],
    [
      'there is no global @g',
      `func.func @f(%n: index) {
         %r = memref.get_global @g : !list // here
         return
       }`,
    ],
    [
      'get_global: the result must be memref<64xi8>',
      `memref.global @g : !bytes = uninitialized
       func.func @f(%n: index) {
         %r = memref.get_global @g : !list // here
         return
       }`,
    ],
    [
      'there is no kernel @m::@other',
      `gpu.module @m { gpu.func @k(%n: index) kernel { gpu.return } }
       func.func @f(%n: index, %int: i32) {
         gpu.launch_func @m::@other blocks in (%n, %n, %n) threads in (%n, %n, %n) args(%n : index) // here
         return
       }`,
    ],
    [
      'what @k is passed must be (index), but it is (i32)',
      `gpu.module @m { gpu.func @k(%n: index) kernel { gpu.return } }
       func.func @f(%n: index, %int: i32) {
         gpu.launch_func @m::@k blocks in (%n, %n, %n) threads in (%n, %n, %n) args(%int : i32) // here
         return
       }`,
    ],
  ]);
});
