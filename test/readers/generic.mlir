// A program in the generic form, as mlir-opt-19 prints it.
#map = affine_map<(d0, d1) -> (d0, d1)>
#map1 = affine_map<(d0, d1, d2) -> (d0, d2)>
#map2 = affine_map<(d0, d1, d2) -> (d2, d1)>
#map3 = affine_map<(d0, d1, d2) -> (d0, d1)>
#map4 = affine_map<(d0, d1) -> (d1)>
"builtin.module"() ({
  "memref.global"() <{constant, initial_value = dense<"0x0000803F000000400000404000009040"> : tensor<2x2xf32>, sym_name = "table", sym_visibility = "private", type = memref<2x2xf32>}> : () -> ()
  "func.func"() <{function_type = (i64) -> (), sym_name = "report", sym_visibility = "private"}> ({
  }) : () -> ()
  "gpu.module"() <{sym_name = "kernels"}> ({
    "gpu.func"() <{function_type = (memref<?x8xf32>, index) -> ()}> ({
    ^bb0(%arg0: memref<?x8xf32>, %arg1: index):
      %4 = "arith.constant"() <{value = 0 : index}> : () -> index
      %5 = "arith.constant"() <{value = 1 : index}> : () -> index
      %6 = "arith.constant"() <{value = 5.000000e-01 : f32}> : () -> f32
      %7 = "arith.constant"() <{value = dense<"0x0000803F000000400000404000008040"> : vector<2x2xf32>}> : () -> vector<2x2xf32>
      %8 = "gpu.block_id"() <{dimension = #gpu<dim y>}> : () -> index
      %9 = "scf.for"(%4, %arg1, %5, %7) ({
      ^bb0(%arg2: index, %arg3: vector<2x2xf32>):
        %13 = "vector.transfer_read"(%arg0, %arg2, %8, %6) <{in_bounds = [false, false], operandSegmentSizes = array<i32: 1, 2, 1, 0>, permutation_map = #map}> : (memref<?x8xf32>, index, index, f32) -> vector<2x2xf32>
        %14 = "vector.contract"(%13, %7, %arg3) <{indexing_maps = [#map1, #map2, #map3], iterator_types = [#vector.iterator_type<parallel>, #vector.iterator_type<parallel>, #vector.iterator_type<reduction>], kind = #vector.kind<add>}> : (vector<2x2xf32>, vector<2x2xf32>, vector<2x2xf32>) -> vector<2x2xf32>
        "scf.yield"(%14) : (vector<2x2xf32>) -> ()
      }) : (index, index, index, vector<2x2xf32>) -> vector<2x2xf32>
      %10 = "vector.extract"(%9) <{static_position = array<i64: 1>}> : (vector<2x2xf32>) -> vector<2xf32>
      %11 = "memref.subview"(%arg0, %8) <{operandSegmentSizes = array<i32: 1, 1, 0, 0>, static_offsets = array<i64: -9223372036854775808, 2>, static_sizes = array<i64: 2, 4>, static_strides = array<i64: 1, 1>}> : (memref<?x8xf32>, index) -> memref<2x4xf32, strided<[8, 1], offset: ?>>
      %12 = "arith.cmpi"(%8, %4) <{predicate = 0 : i64}> : (index, index) -> i1
      "scf.if"(%12) ({
        "vector.transfer_write"(%10, %11, %4, %5) <{in_bounds = [false], operandSegmentSizes = array<i32: 1, 1, 2, 0>, permutation_map = #map4}> : (vector<2xf32>, memref<2x4xf32, strided<[8, 1], offset: ?>>, index, index) -> ()
        "scf.yield"() : () -> ()
      }, {
      }) : (i1) -> ()
      "gpu.return"() : () -> ()
    }) {gpu.kernel, sym_name = "scale", workgroup_attributions = 0 : i64} : () -> ()
    "gpu.module_end"() : () -> ()
  }) : () -> ()
  "func.func"() <{function_type = () -> (), sym_name = "main"}> ({
    %0 = "arith.constant"() <{value = 1 : index}> : () -> index
    %1 = "memref.alloc"(%0) <{operandSegmentSizes = array<i32: 1, 0>}> : (index) -> memref<?x8xf32>
    "gpu.launch_func"(%0, %0, %0, %0, %0, %0, %1, %0) <{kernel = @kernels::@scale, operandSegmentSizes = array<i32: 0, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 2, 0>}> : (index, index, index, index, index, index, memref<?x8xf32>, index) -> ()
    %2 = "arith.index_cast"(%0) : (index) -> i64
    "cf.br"(%2)[^bb1] : (i64) -> ()
  ^bb1(%3: i64):  // pred: ^bb0
    "func.call"(%3) <{callee = @report}> : (i64) -> ()
    "func.return"() : () -> ()
  }) : () -> ()
}) {gpu.container_module} : () -> ()
