// Kernels of any length, each of a kind that could make some step of the compiler take more than linear time.

const VECTOR = 'vector<1x16xf32>';
const TILE = '!xetile.tile<1x16xf32>';
const MATRIX = 'memref<?x?xf32>';
const MAP = '#xetile.wg_map<sg_layout = [2, 1], sg_data = [1, 16]>';
const MAPPED_TILE = `!xetile.tile<2x16xf32, #xetile.tile_attr<wg_map = ${MAP}>>`;

/**
 * @typedef {object} Kind
 * @property {number} ops In each step.
 * @property {string} [start]
 * @property {(n: number) => string} step Counts from 1.
 * @property {(last: number) => string} [end]
 */

/** @param {number} last */
const storeLast = (last) => `xetile.store_tile %v${last}, %to : ${VECTOR}, ${TILE}`;

/** @type {Record<string, Kind>} */
export const KINDS = {
  chain: {
    ops: 1,
    step: (n) => `%v${n} = arith.${n % 2 ? 'addf' : 'mulf'} %v${n - 1}, %v0 : ${VECTOR}`,
    end: storeLast,
  },
  constants: {
    ops: 2,
    step: (n) => `%k${n} = arith.constant dense<${n}.5> : ${VECTOR}
      %v${n} = arith.addf %v${n - 1}, %k${n} : ${VECTOR}`,
    end: storeLast,
  },
  accesses: {
    ops: 5,
    step: (n) => `%k${n} = arith.constant ${n} : index
      %s${n} = xetile.init_tile %in[%k${n}, %c0] : ${MATRIX} -> ${TILE}
      %d${n} = xetile.init_tile %out[%k${n}, %c0] : ${MATRIX} -> ${TILE}
      %v${n} = xetile.load_tile %s${n} : ${TILE} -> ${VECTOR}
      xetile.store_tile %v${n}, %d${n} : ${VECTOR}, ${TILE}`,
  },
  'moving-tile': {
    ops: 2,
    start: `%t0 = xetile.init_tile %out[%c0, %c0] : ${MATRIX} -> ${TILE}`,
    step: (n) => `%t${n} = xetile.update_tile_offset %t${n - 1}, [%c1, %c0] : ${TILE}
      xetile.store_tile %v0, %t${n} : ${VECTOR}, ${TILE}`,
  },
  scalars: {
    ops: 3,
    start: '%i0 = gpu.block_id x',
    step: (n) => `%i${n} = arith.addi %i${n - 1}, %c1 : index
      %x${n} = memref.load %in[%i${n}, %c0] : ${MATRIX}
      memref.store %x${n}, %out[%i${n}, %c0] : ${MATRIX}`,
  },
  loops: {
    ops: 4,
    start: `%t0 = xetile.init_tile %in[%c0, %c0] : ${MATRIX} -> ${TILE}`,
    step: (n) => `%v${n}, %t${n} = scf.for %i = %c0 to %count step %c1
          iter_args(%sum = %v${n - 1}, %tile = %t${n - 1}) -> (${VECTOR}, ${TILE}) {
        %x = xetile.load_tile %tile : ${TILE} -> ${VECTOR}
        %more = arith.addf %sum, %x : ${VECTOR}
        %next = xetile.update_tile_offset %tile, [%c1, %c0] : ${TILE}
        scf.yield %more, %next : ${VECTOR}, ${TILE}
      }`,
    end: storeLast,
  },
  branches: {
    ops: 4,
    step: (n) => `%k${n} = arith.constant ${n} : index
      %b${n} = arith.cmpi slt, %count, %k${n} : index
      %v${n} = scf.if %b${n} -> (${VECTOR}) {
        %more = arith.addf %v${n - 1}, %v0 : ${VECTOR}
        scf.yield %more : ${VECTOR}
      } else {
        scf.yield %v${n - 1} : ${VECTOR}
      }`,
    end: storeLast,
  },
  products: {
    ops: 4,
    start: `%a0 = xetile.init_tile %in[%c0, %c0] : ${MATRIX} -> !xetile.tile<1x8xf32>
      %b = xetile.init_tile %in[%c0, %c0] : ${MATRIX} -> !xetile.tile<8x16xf32>`,
    step: (n) => `%a${n} = xetile.update_tile_offset %a${n - 1}, [%c1, %c0] : !xetile.tile<1x8xf32>
      %x${n} = xetile.load_tile %a${n} : !xetile.tile<1x8xf32> -> vector<1x8xf32>
      %y${n} = xetile.load_tile %b : !xetile.tile<8x16xf32> -> vector<8x16xf32>
      %v${n} = xetile.tile_mma %x${n}, %y${n}, %v${n - 1} : vector<1x8xf32>, vector<8x16xf32>, ${VECTOR} -> ${VECTOR}`,
    end: storeLast,
  },
  workgroup: {
    ops: 4,
    start: `%t0 = xetile.init_tile %out[%c0, %c0] : ${MATRIX} -> ${MAPPED_TILE}
      %w0 = xetile.load_tile %t0 : ${MAPPED_TILE} -> vector<2x16xf32>`,
    step: (n) => `%t${n} = xetile.update_tile_offset %t${n - 1}, [%c1, %c0] : ${MAPPED_TILE}
      %x${n} = xetile.load_tile %t${n} : ${MAPPED_TILE} -> vector<2x16xf32>
      %w${n} = arith.addf %x${n}, %w${n - 1} : vector<2x16xf32>
      xetile.store_tile %w${n}, %t${n} : vector<2x16xf32>, ${MAPPED_TILE}`,
  },
  // The map reaches each load only from the sum that it shares with the one before.
  stencil: {
    ops: 9,
    start: `%mapped = xetile.init_tile %in[%c0, %c0] : ${MATRIX} -> ${MAPPED_TILE}
      %x0 = xetile.load_tile %mapped : ${MAPPED_TILE} -> vector<2x16xf32>`,
    step: (n) => `%t${n} = xetile.init_tile %in[${n}, 0] : ${MATRIX} -> !xetile.tile<2x16xf32>
      %x${n} = xetile.load_tile %t${n} : !xetile.tile<2x16xf32> -> vector<2x16xf32>
      %w${n} = arith.addf %x${n}, %x${n - 1} : vector<2x16xf32>
      %d${n} = xetile.init_tile %out[${n}, 0] : ${MATRIX} -> !xetile.tile<2x16xf32>
      xetile.store_tile %w${n}, %d${n} : vector<2x16xf32>, !xetile.tile<2x16xf32>`,
  },
};

/**
 * The text of a kernel of `(%in, %out, %count)`.
 * @param {string} name
 * @param {Kind} kind
 * @param {number} ops
 */
export function longKernel(name, kind, ops) {
  const steps = Math.round(ops / kind.ops);
  return `gpu.module @kernels {
    gpu.func @${name}(%in: ${MATRIX}, %out: ${MATRIX}, %count: index) kernel {
      %c0 = arith.constant 0 : index
      %c1 = arith.constant 1 : index
      %from = xetile.init_tile %in[%c0, %c0] : ${MATRIX} -> ${TILE}
      %to = xetile.init_tile %out[%c0, %c0] : ${MATRIX} -> ${TILE}
      %v0 = xetile.load_tile %from : ${TILE} -> ${VECTOR}
      ${kind.start ?? ''}
      ${Array.from({ length: steps }, (_, n) => kind.step(n + 1)).join('\n')}
      ${kind.end?.(steps) ?? ''}
      gpu.return
    }
  }`;
}
