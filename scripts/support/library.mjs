// The built library, with the types of its source.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** @type {typeof import('../../lib/index.js')} */
export const xetile = require('../../dist/index.js');

/** @type {typeof import('../../lib/runtime/threads.js')} */
export const { threadCount } = require('../../dist/runtime/threads.js');

/** @type {typeof import('../../lib/kernels/matmul.js')} */
export const { MATMUL_DTYPES } = require('../../dist/kernels/matmul.js');

/** @type {(error: unknown) => string} Without the excerpt of the script that called the library. */
export function reasonOf(error) {
  if (error instanceof xetile.XeTileError) return error.reason;
  return error instanceof Error ? error.message : String(error);
}

/** @type {typeof import('../../lib/host/index.js')} */
export const { runProgram } = require('../../dist/host/index.js');
