// Finds the product that an MLIR program launches.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { MATMUL_DTYPES, xetile } from '../support/library.mjs';

/** @import { Sizes } from '../support/exact-product.mjs' */
/** @import { Job } from './worker.mjs' */

/** @type {typeof import('../../lib/ir/nodes.js')} */
const { allOps } = createRequire(import.meta.url)('../../dist/ir/nodes.js');

/** @type {(path: string) => { sizes: Sizes } & Required<Pick<Job, 'dtype' | 'program'>>} */
export function readProductLaunch(path) {
  const { functions } = xetile.parse(readFileSync(path), { filename: path }).program;
  const ops = functions.flatMap(({ body }) => allOps(body));
  /** @type {(expected: string) => never} */
  const refuse = (expected) => {
    throw new Error(`${path} must launch a kernel ${expected}.`);
  };

  const launch = ops.find((op) => op.name === 'gpu.launch_func') ?? refuse('with gpu.launch_func');
  /** @type {(value: import('../../lib/ir/nodes.js').Value) => number} */
  const constantOf = (value) => {
    const op = ops.find(({ results }) => results.includes(value));
    return op?.name === 'arith.constant' ? Number(op.attributes.value) : refuse('on a constant grid');
  };

  const types = launch.operands.arguments.map(({ type }) => type);
  const matrices = types.map((type) => (type.kind === 'memref' ? `${type.shape.join('x')}x${type.element}` : ''));
  const product = /^(\d+)x(\d+)x(\w+) \2x(\d+)x\3 \1x\4x[fi]32$/.exec(matrices.join(' '));
  const dtype = MATMUL_DTYPES.find((name) => name === product?.[3]);
  if (!product || !dtype) return refuse('on three matrices of fixed sizes: M×K, K×N, and M×N of f32 or i32');
  return {
    sizes: { batches: 1, m: Number(product[1]), n: Number(product[4]), k: Number(product[2]) },
    dtype,
    program: {
      path,
      kernel: `${launch.attributes.module}::${launch.attributes.kernel}`,
      grid: launch.operands.blocks.map(constantOf),
      subgroups: launch.operands.threads.map(constantOf),
    },
  };
}
