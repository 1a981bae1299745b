// Small kernels that between them hold every family of ops that native code runs.
import { mlirKernel, SCATTERED } from '../support/mlir-kernel';

const M = 'memref<?x?xf32>';
const ANY = 'memref<?x?xf32, strided<[?, ?], offset: ?>>';
const [TILE, VECTOR] = ['!xetile.tile<4x4xf32>', 'vector<4x4xf32>'];
const BLOCKED = '!xetile.tile<4x4xf32, #xetile.tile_attr<inner_blocks = [2, 2]>>';
const POINTS = `!xetile.tile<4xf32, ${SCATTERED}>`;

const BODIES = {
  products: `
    %blocked = xetile.init_tile %m[%n, 1] : ${M} -> ${BLOCKED}
    %b = xetile.load_tile %blocked {padding = 1.0 : f32} : ${BLOCKED} -> vector<2x2x2x2xf32>
    %a = xetile.tile_pack %x {inner_blocks = array<i64: 2, 2>} : ${VECTOR} -> vector<2x2x2x2xf32>
    %p = xetile.tile_mma %a, %b : vector<2x2x2x2xf32>, vector<2x2x2x2xf32> -> vector<2x2x2x2xf32>
    %c = xetile.tile_unpack %p : vector<2x2x2x2xf32> -> ${VECTOR}
    xetile.prefetch_tile %tile : ${TILE}
    %y, %last = scf.for %k = %c0 to %c3 step %c1 iter_args(%sum = %c, %at = %tile) -> (${VECTOR}, ${TILE}) {
      %part = xetile.load_tile %at : ${TILE} -> ${VECTOR}
      %next = xetile.tile_mma %part, %part, %sum : ${VECTOR}, ${VECTOR}, ${VECTOR} -> ${VECTOR}
      %moved = xetile.update_tile_offset %at, [%c0, %c4] : ${TILE}
      scf.yield %next, %moved : ${VECTOR}, ${TILE}
    }`,
  views: `
    %rows = memref.dim %m, %c0 : ${M}
    %flat = memref.collapse_shape %m [[0, 1]] : ${M} into memref<?xf32>
    %wide = memref.expand_shape %flat [[0, 1]] output_shape [%rows, %c8] : memref<?xf32> into ${M}
    %part = memref.subview %wide[%n, 1] [%c2, %c3] [%c1, %c2] : ${M} to ${ANY}
    %turned = memref.transpose %part (i, j) -> (j, i) : ${ANY} to ${ANY}
    %base, %offset, %sizes:2, %strides:2 = memref.extract_strided_metadata %turned : ${ANY} -> memref<f32>, index, index, index, index, index
    %again = memref.reinterpret_cast %base to offset: [%offset], sizes: [%sizes#0, 2], strides: [%strides#0, 8] : memref<f32> to ${ANY}
    %known = memref.cast %m : ${M} to memref<8x8xf32>
    %words = memref.view %bytes[%c4][%c2] : memref<?xi8> to memref<?x2xf32>
    %one = memref.load %again[%n, %c1] : ${ANY}
    memref.store %one, %words[%c1, %n] : memref<?x2xf32>
    %onView = xetile.init_tile %again[%n, 0] : ${ANY} -> ${TILE}
    xetile.store_tile %x, %onView : ${VECTOR}, ${TILE}
    %pointer = memref.extract_aligned_pointer_as_index %known : memref<8x8xf32> -> index
    %address = arith.index_cast %pointer : index to i64
    %raw = xetile.init_tile %address[%n, 1, 1], [%c2, %c4, %c8], [%c8, %c8, %c1] : i64 -> ${TILE}
    %y = xetile.atomic_rmw mulf %x, %raw : ${VECTOR}, ${TILE} -> ${VECTOR}`,
  scattered: `
    %steps = vector.step : vector<4xindex>
    %far = arith.constant dense<[-1, 0, 60, 61]> : vector<4xindex>
    %mask = vector.create_mask %c3 : vector<4xi1>
    %near = xetile.init_tile %m, %steps : ${M}, vector<4xindex> -> ${POINTS}
    %points = xetile.update_tile_offset %near, %far : ${POINTS}, vector<4xindex>
    %got = xetile.load %points, %mask {padding = 2.0 : f32} : ${POINTS}, vector<4xi1> -> vector<4xf32>
    xetile.store %got, %near, %mask : vector<4xf32>, ${POINTS}, vector<4xi1>
    %old = xetile.atomic_rmw addf %got, %points : vector<4xf32>, ${POINTS} -> vector<4xf32>
    %y = vector.broadcast %old : vector<4xf32> to ${VECTOR}`,
  vectors: `
    %t = xetile.transpose %x, [1, 0] : ${VECTOR} -> ${VECTOR}
    %runs = xetile.reduction <add>, %t [1] {reduction_size = 2} : ${VECTOR} -> vector<4x2xf32>
    %spread = xetile.broadcast %runs [1] {broadcast_size = 2} : vector<4x2xf32> -> ${VECTOR}
    %cube = vector.shape_cast %spread : ${VECTOR} to vector<2x2x4xf32>
    %turned = vector.transpose %cube, [2, 0, 1] : vector<2x2x4xf32> to vector<4x2x2xf32>
    %row = vector.extract %x[%n] : vector<4xf32> from ${VECTOR}
    %most = vector.multi_reduction <maximumf>, %turned, %row [1, 2] : vector<4x2x2xf32> to vector<4xf32>
    %total = vector.reduction <mul>, %most : vector<4xf32> into f32
    %put = vector.insert %total, %x[%n, 3] : f32 into ${VECTOR}
    %corner = vector.extract_strided_slice %put {offsets = [2, 1], sizes = [2, 3], strides = [1, 1]} : ${VECTOR} to vector<2x3xf32>
    %y = vector.insert_strided_slice %corner, %t {offsets = [2, 1], strides = [1, 1]} : vector<2x3xf32> into ${VECTOR}`,
  elementwise: `
    %half = arith.truncf %x : ${VECTOR} to vector<4x4xf16>
    %fused = math.fma %half, %half, %half : vector<4x4xf16>
    %bits = arith.bitcast %fused : vector<4x4xf16> to vector<4x4xi16>
    %whole = arith.fptosi %x : ${VECTOR} to vector<4x4xi16>
    %low, %high = arith.mulsi_extended %bits, %whole : vector<4x4xi16>
    %sum, %carry = arith.addui_extended %low, %high : vector<4x4xi16>, vector<4x4xi1>
    %ratio = arith.divsi %sum, %whole : vector<4x4xi16>
    %shifted = arith.shrsi %ratio, %bits : vector<4x4xi16>
    %power = math.fpowi %x, %shifted : ${VECTOR}, vector<4x4xi16>
    %real = arith.uitofp %carry : vector<4x4xi1> to ${VECTOR}
    %curve = math.tanh %real : ${VECTOR}
    %less = arith.cmpf ult, %curve, %x : ${VECTOR}
    %y = arith.select %less, %power, %x : vector<4x4xi1>, ${VECTOR}`,
  subgroups: `
    %id = gpu.thread_id x %all = gpu.block_dim y %where = gpu.global_id x %name = arith.constant 1 : i8
    %slm = memref.alloc() : memref<2x4xf32, 3>
    %shared = xetile.init_tile %slm[%id, %where] : memref<2x4xf32, 3> -> !xetile.tile<4x4xf32, #xetile.tile_attr<memory_space = 3>>
    xetile.store_tile %x, %shared : ${VECTOR}, !xetile.tile<4x4xf32, #xetile.tile_attr<memory_space = 3>>
    gpu.barrier
    %split = xegpu.init_nbarrier %name, %name : i8, i8 -> !xegpu.nbarrier
    xegpu.nbarrier_arrive %split : !xegpu.nbarrier
    %isFirst = arith.cmpi ult, %id, %all : index
    %y, %chosen = scf.if %isFirst -> (${VECTOR}, ${M}) {
      xegpu.nbarrier_wait %split : !xegpu.nbarrier
      %z = xetile.load_tile %shared : !xetile.tile<4x4xf32, #xetile.tile_attr<memory_space = 3>> -> ${VECTOR}
      scf.yield %z, %m : ${VECTOR}, ${M}
    } else {
      scf.yield %x, %m : ${VECTOR}, ${M}
    }`,
  while: `
    %y, %count = scf.while (%v = %x, %k = %n) : (${VECTOR}, index) -> (${VECTOR}, index) {
      %goesOn = arith.cmpi slt, %k, %c3 : index
      scf.condition(%goesOn) %v, %k : ${VECTOR}, index
    } do {
    ^bb0(%w: ${VECTOR}, %j: index):
      %next = arith.addi %j, %c1 : index
      scf.yield %w, %next : ${VECTOR}, index
    }`,
};

/** Each takes an 8x8 matrix of f32, 32 bytes and the index 1. Its body makes %y from %x. */
export const SPECIMENS = Object.entries(BODIES).map(([name, body]) => ({
  name,
  kernel: mlirKernel(
    `%m: ${M}, %bytes: memref<?xi8>, %n: index`,
    `%tile = xetile.init_tile %m[%n, 5] : ${M} -> ${TILE}
    %x = xetile.load_tile %tile : ${TILE} -> ${VECTOR}
    ${body}
    xetile.store_tile %y, %tile : ${VECTOR}, ${TILE}`,
  ),
}));
