// Kernels as MLIR text, for tests that look at what a pass makes.
import { parse } from '../../lib';
import { allOps, type Func } from '../../lib/ir/nodes';

/** The body's first line is line 2. */
export const kernelFrom = (parameters: string, body: string) =>
  parse(`gpu.module @m { gpu.func @k(${parameters}) kernel {\n${body.trim()}\ngpu.return } }`, {
    filename: 'k.mlir',
  }).kernel('k');

export const countOps = (func: Func, name: string) => allOps(func.body).filter((op) => op.name === name).length;

export const map = (layout: string, data: string) => `#xetile.wg_map<sg_layout = [${layout}], sg_data = [${data}]>`;

/** `%name` as a tile at the corner of `%memory`, which is `MEMORY`. */
export const MEMORY = 'memref<128x128xf32>';
export function tile(name: string, shape: string, wgMap?: string, memory = '%memory') {
  const type = `!xetile.tile<${shape}xf32${wgMap ? `, #xetile.tile_attr<wg_map = ${wgMap}>` : ''}>`;
  const init = `%${name}.tile = xetile.init_tile ${memory}[0, 0] : ${MEMORY} -> ${type}`;
  return {
    load: `${init} %${name} = xetile.load_tile %${name}.tile : ${type} -> vector<${shape}xf32>`,
    store: (value: string) => `${init} xetile.store_tile ${value}, %${name}.tile : vector<${shape}xf32>, ${type}`,
  };
}
