// Writes the self-test's kernels as MLIR.
import type { ElementType } from '../../ir/elements';
import type { Pair } from '../../ir/types';

export type Element = (row: number, column: number) => number;

/** A dense argument, and what it holds before the launch. */
export interface Matrix {
  readonly dtype: Exclude<ElementType, 'i1' | 'index'>;
  readonly shape: Pair;
  readonly element: Element;
  readonly isColumnMajor?: boolean;
}

export interface Case {
  /** The kernel's parameters. `out` is the last. */
  readonly matrices: Readonly<Record<string, Matrix>> & { readonly out: Matrix };
  readonly grid?: readonly [number, number, number];
  readonly subgroups?: number;
  readonly body: readonly string[];
  /** What `out` must hold afterwards. */
  readonly expected: Element;
}

type Dtype = Matrix['dtype'];

const spell = (dtype: Dtype): string => (dtype === 'u8' ? 'ui8' : dtype);

export const vectorOf = (shape: readonly number[], dtype: Dtype): string =>
  `vector<${shape.join('x')}x${spell(dtype)}>`;

/** Sizes are dynamic, as in the library's kernels. */
const memrefOf = ({ dtype, isColumnMajor }: Matrix): string =>
  `memref<?x?x${spell(dtype)}, strided<[${isColumnMajor ? '1, ?' : '?, 1'}]>>`;

/** A tile that has been made, and the lines that use it. Values are named with their `%`. */
export interface TileText {
  readonly init: string;
  readonly name: string;
  readonly type: string;
  readonly vector: string;
}

interface TileOptions {
  /** Numbers, or the names of indices. */
  readonly corner?: readonly [number | string, number | string];
  readonly innerBlocks?: Pair | undefined;
  /** The type of `source`, if that is a buffer in shared local memory. */
  readonly buffer?: string;
}

export function tile(name: string, source: string, matrix: Matrix, shape: Pair, options: TileOptions = {}): TileText {
  const { corner = [0, 0], innerBlocks, buffer } = options;
  const attributes = [
    matrix.isColumnMajor && 'order = [0, 1]',
    innerBlocks && `inner_blocks = [${innerBlocks.join(', ')}]`,
    buffer && 'memory_space = 3',
  ].filter(Boolean);
  const encoding = attributes.length > 0 ? `, #xetile.tile_attr<${attributes.join(', ')}>` : '';
  const type = `!xetile.tile<${shape.join('x')}x${spell(matrix.dtype)}${encoding}>`;
  const extents = innerBlocks ? [shape[0] / innerBlocks[0], shape[1] / innerBlocks[1], ...innerBlocks] : shape;
  const init = `${name} = xetile.init_tile ${source}[${corner.join(', ')}] : ${buffer ?? memrefOf(matrix)} -> ${type}`;
  return { init, name, type, vector: vectorOf(extents, matrix.dtype) };
}

export const load = (result: string, { init, name, type, vector }: TileText): string =>
  `${init}\n${result} = xetile.load_tile ${name} : ${type} -> ${vector}`;

export const store = (value: string, { init, name, type, vector }: TileText): string =>
  `${init}\nxetile.store_tile ${value}, ${name} : ${vector}, ${type}`;

export const update = (kind: string, value: string, { init, name, type, vector }: TileText): string =>
  `${init}\n${name}_old = xetile.atomic_rmw ${kind} ${value}, ${name} : ${vector}, ${type} -> ${vector}`;

export const prefetch = ({ init, name, type }: TileText): string => `${init}\nxetile.prefetch_tile ${name} : ${type}`;

/** `%eight` is there for indices to be scaled by. */
export function textOf(path: string, { matrices: { out, ...inputs }, body }: Case): string {
  const parameters = Object.entries({ ...inputs, out }).map(([name, matrix]) => `%${name}: ${memrefOf(matrix)}`);
  return [
    'gpu.module @self_test {',
    `gpu.func @self_test_${path.replaceAll('-', '_')}(${parameters.join(', ')}) kernel {`,
    '%eight = arith.constant 8 : index',
    ...body,
    'gpu.return',
    '}}',
  ].join('\n');
}
