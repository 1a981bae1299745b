// A tiny kernel for each hardware path, with its answer in plain JavaScript. native/runtime/paths.h has the same names.
//
// A matrix with an odd number of columns breaks the rules of block IO, which keeps the other tests from that path.
import { byteSize } from '../../ir/elements';
import type { Pair } from '../../ir/types';
import { type Case, type Element, load, type Matrix, prefetch, store, tile, update, vectorOf } from './kernel-text';

type Dtype = Matrix['dtype'];

/** What `out` holds where a kernel does not write. */
const UNTOUCHED = 101;

/** Integers from `least` to `most`, in no order that a misplaced row, column or lane would keep. */
function scattered(dtype: Dtype, shape: Pair, least: number, most: number): Matrix {
  const element: Element = (row, column) => {
    const mixed = Math.imul((row + shape[0]) * 131 + column, 0x9e3779b1);
    return least + ((Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 0) % (most - least + 1));
  };
  return { dtype, shape, element };
}

const blank = (dtype: Dtype, shape: Pair): Matrix => ({ dtype, shape, element: () => UNTOUCHED });

/** The answer for `out` whose last column is not written. */
const within =
  ({ shape }: Matrix, element: Element): Element =>
  (row, column) =>
    column < shape[1] - 1 ? element(row, column) : UNTOUCHED;

const sum = (count: number, term: (k: number) => number): number =>
  Array.from({ length: count }, (_, k) => term(k)).reduce((total, value) => total + value);

/** Arguments, the grid, subgroups, and loads and stores at the edges. */
function basic(): Case {
  const [a, out] = [scattered('f32', [13, 29], 1, 99), blank('f32', [15, 33])];
  const at = { corner: ['%row', '%column'] } as const;
  const vector = vectorOf([8, 16], 'f32');
  const body = [
    '%id = gpu.subgroup_id : index',
    '%row = arith.muli %id, %eight : index',
    '%group = gpu.block_id x',
    '%sixteen = arith.constant 16 : index',
    '%column = arith.muli %group, %sixteen : index',
    load('%v', tile('%from', '%a', a, [8, 16], at)),
    `%one = arith.constant dense<1.0> : ${vector}`,
    `%result = math.fma %v, %v, %one : ${vector}`,
    store('%result', tile('%to', '%out', out, [8, 16], at)),
  ];
  const expected = within(out, (row, column) => (row < 13 && column < 29 ? a.element(row, column) ** 2 : 0) + 1);
  return { matrices: { a, out }, grid: [2, 1, 1], subgroups: 2, body, expected };
}

/** Broadcasts from a lane, and a reduction over the lanes. */
function crossLane(): Case {
  const [a, out] = [scattered('f32', [16, 17], -9, 9), blank('f32', [16, 17])];
  const [square, column] = [vectorOf([16, 16], 'f32'), vectorOf([16, 1], 'f32')];
  const body = [
    load('%v', tile('%from', '%a', a, [16, 16])),
    `%sums = xetile.reduction <add>, %v [1] : ${square} -> ${column}`,
    `%wide = xetile.broadcast %sums [1] : ${column} -> ${square}`,
    `%result = xetile.tile_mma %v, %v, %wide : ${square}, ${square}, ${square} -> ${square}`,
    store('%result', tile('%to', '%out', out, [16, 16])),
  ];
  const expected = within(out, (m, n) => sum(16, (k) => a.element(m, k) * (a.element(k, n) + 1)));
  return { matrices: { a, out }, body, expected };
}

/** A slice that starts at an odd column, so that every element changes lane. */
function shuffle(): Case {
  const [a, out] = [scattered('i32', [4, 33], -9999, 9999), blank('i32', [4, 17])];
  const [from, to] = [tile('%from', '%a', a, [4, 32]), tile('%to', '%out', out, [4, 16])];
  const slice = '{offsets = [0, 5], sizes = [4, 16], strides = [1, 1]}';
  const body = [
    load('%v', from),
    `%moved = vector.extract_strided_slice %v ${slice} : ${from.vector} to ${to.vector}`,
    store('%moved', to),
  ];
  return { matrices: { a, out }, body, expected: within(out, (row, column) => a.element(row, column + 5)) };
}

/** Four subgroups pass their rows to each other, in reverse order. */
function exchange(barrier: readonly string[]): Case {
  const [a, out] = [scattered('i32', [32, 17], -9999, 9999), blank('i32', [32, 17])];
  const buffer = 'memref<32x16xi32, 3>';
  const own = { corner: ['%row', 0] } as const;
  const body = [
    '%id = gpu.subgroup_id : index',
    '%row = arith.muli %id, %eight : index',
    '%last = arith.constant 24 : index',
    '%other = arith.subi %last, %row : index',
    `%shared = memref.alloc() : ${buffer}`,
    load('%v', tile('%from', '%a', a, [8, 16], own)),
    store('%v', tile('%mine', '%shared', a, [8, 16], { ...own, buffer })),
    ...barrier,
    load('%w', tile('%theirs', '%shared', a, [8, 16], { corner: ['%other', 0], buffer })),
    store('%w', tile('%to', '%out', out, [8, 16], own)),
  ];
  const expected = within(out, (row, column) => a.element(24 - 8 * Math.floor(row / 8) + (row % 8), column));
  return { matrices: { a, out }, subgroups: 4, body, expected };
}

const SPLIT_BARRIER = [
  'xegpu.alloc_nbarrier 1',
  '%zero = arith.constant 0 : i8',
  '%four = arith.constant 4 : i8',
  '%barrier = xegpu.init_nbarrier %zero, %four : i8, i8 -> !xegpu.nbarrier',
  'xegpu.nbarrier_arrive %barrier : !xegpu.nbarrier',
  'xegpu.nbarrier_wait %barrier : !xegpu.nbarrier',
];

/** Four subgroups add into the same rows, and multiply into others, which takes a loop of compare-and-swap. */
function atomics(dtype: 'i32' | 'f32'): Case {
  const [a, out] = [scattered(dtype, [8, 17], 2, 9), blank(dtype, [16, 17])];
  const multiplies = dtype === 'i32';
  const body = [
    load('%v', tile('%from', '%a', a, [8, 16])),
    update(multiplies ? 'addi' : 'addf', '%v', tile('%sums', '%out', out, [8, 16])),
    multiplies ? update('muli', '%v', tile('%products', '%out', out, [8, 16], { corner: [8, 0] })) : '',
  ];
  const expected = within(out, (row, column) => {
    if (row < 8) return UNTOUCHED + 4 * a.element(row, column);
    return multiplies ? UNTOUCHED * a.element(row - 8, column) ** 4 : UNTOUCHED;
  });
  return { matrices: { a, out }, grid: [2, 1, 1], subgroups: 2, body, expected };
}

/** To the nearest with this many significant bits, and from halfway to the even one. */
function rounded(integer: number, bits: number): number {
  const unit = 2 ** Math.max(32 - Math.clz32(Math.abs(integer)) - bits, 0);
  const nearest = Math.round(integer / unit);
  return unit * (nearest - integer / unit === 0.5 ? nearest - Math.abs(nearest % 2) : nearest);
}

/**
 * Two instructions deep, so that one adds to what another gave. With `significantBits`, A is stored as f32 with more
 * bits than that, and is rounded on its way in.
 */
function dpas(dtype: Dtype, [least, most]: Pair, significantBits?: number): Case {
  const depth = 64 / byteSize(dtype);
  const stored = significantBits && dtype !== 'tf32' ? 'f32' : dtype;
  const a = significantBits
    ? scattered(stored, [8, depth + 1], -(2 ** (significantBits + 2)), 2 ** (significantBits + 2))
    : scattered(stored, [8, depth + 1], least, most);
  const b = scattered(dtype, [depth, 17], least, most);
  const out = blank(byteSize(dtype) === 1 ? 'i32' : 'f32', [8, 17]);
  const [left, right] = [tile('%left', '%a', a, [8, depth]), tile('%right', '%b', b, [depth, 16])];
  const [factor, to] = [vectorOf([8, depth], dtype), tile('%to', '%out', out, [8, 16])];
  const body = [
    stored === dtype
      ? load('%x', left)
      : `${load('%wide', left)}\n%x = arith.truncf %wide : ${left.vector} to ${factor}`,
    load('%y', right),
    `%product = xetile.tile_mma %x, %y : ${factor}, ${right.vector} -> ${to.vector}`,
    store('%product', to),
  ];
  const term = (m: number, k: number, n: number): number =>
    rounded(a.element(m, k), significantBits ?? 32) * b.element(k, n);
  return { matrices: { a, b, out }, body, expected: within(out, (m, n) => sum(depth, (k) => term(m, k, n))) };
}

const INTEGER_OF_BITS = { 8: 'i8', 16: 'i16', 32: 'i32' } as const;
type Bits = keyof typeof INTEGER_OF_BITS;

/** Few, long rows are moved as sub-group blocks on every tier: into shared local memory, and out again. */
function subgroupBlocks(bits: Bits): Case {
  const [dtype, shape, most] = [INTEGER_OF_BITS[bits], [2, 2048 / bits] as const, 2 ** (bits - 1) - 1];
  const [a, out] = [scattered(dtype, shape, -most, most), blank(dtype, shape)];
  const buffer = `memref<${shape.join('x')}x${dtype}, 3>`;
  const body = [
    `%shared = memref.alloc() : ${buffer}`,
    load('%v', tile('%from', '%a', a, shape)),
    store('%v', tile('%in', '%shared', a, shape, { buffer })),
    load('%w', tile('%back', '%shared', a, shape, { buffer })),
    store('%w', tile('%to', '%out', out, shape)),
  ];
  return { matrices: { a, out }, body, expected: a.element };
}

/** The largest block, 32 rows of 64 bytes, hangs over two edges of a matrix that suits block IO. */
function overhang(bits: Bits): { suited: Matrix; odd: Matrix; block: Pair; corner: Pair } {
  const [dtype, width, most] = [INTEGER_OF_BITS[bits], 512 / bits, 2 ** (bits - 1) - 1];
  return {
    suited: scattered(dtype, [32, 1.5 * width], -most, most),
    odd: scattered(dtype, [32, width + 1], -most, most),
    block: [32, width],
    corner: [4, 0.75 * width],
  };
}

function blockLoad(bits: Bits, { isColumnMajor = false, innerBlocks }: Partial<Matrix & { innerBlocks: Pair }>): Case {
  const { suited, odd, block, corner } = overhang(bits);
  const [a, out] = [{ ...suited, isColumnMajor }, blank(odd.dtype, odd.shape)];
  const body = [
    load('%v', tile('%from', '%a', a, block, { corner, innerBlocks })),
    store('%v', tile('%to', '%out', out, block, { innerBlocks })),
  ];
  const expected = within(out, (down, across) => {
    const [row, column] = [corner[0] + down, corner[1] + across];
    return row < a.shape[0] && column < a.shape[1] ? a.element(row, column) : 0;
  });
  return { matrices: { a, out }, body, expected };
}

function blockStore(bits: Bits): Case {
  const { suited, odd: a, block, corner } = overhang(bits);
  const out = blank(suited.dtype, suited.shape);
  const body = [load('%v', tile('%from', '%a', a, block)), store('%v', tile('%to', '%out', out, block, { corner }))];
  const expected: Element = (row, column) =>
    row >= corner[0] && column >= corner[1] ? a.element(row - corner[0], column - corner[1]) : UNTOUCHED;
  return { matrices: { a, out }, body, expected };
}

/** A prefetch has no result, so all that can be seen is that it does no harm. */
function blockPrefetch(): Case {
  const { suited, odd: a, block, corner } = overhang(16);
  const out = blank(a.dtype, a.shape);
  const body = [
    prefetch(tile('%ahead', '%suited', suited, block, { corner })),
    load('%v', tile('%from', '%a', a, block)),
    store('%v', tile('%to', '%out', out, block)),
  ];
  return { matrices: { suited, a, out }, body, expected: within(out, a.element) };
}

export const CASES: Readonly<Record<string, () => Case>> = {
  basic,
  'cross-lane': crossLane,
  shuffle,
  slm: () => exchange(['gpu.barrier']),
  'split-barrier': () => exchange(SPLIT_BARRIER),
  atomics: () => atomics('i32'),
  'float-atomics': () => atomics('f32'),
  'subgroup-block-8': () => subgroupBlocks(8),
  'subgroup-block-16': () => subgroupBlocks(16),
  'subgroup-block-32': () => subgroupBlocks(32),
  'dpas-f16': () => dpas('f16', [-99, 99]),
  'dpas-bf16': () => dpas('bf16', [-99, 99]),
  'dpas-tf32': () => dpas('tf32', [-99, 99], 11),
  'dpas-i8': () => dpas('i8', [-128, 127]),
  'dpas-u8': () => dpas('u8', [0, 255]),
  'dpas-rounding': () => dpas('bf16', [-99, 99], 8),
  'block-load-8': () => blockLoad(8, {}),
  'block-load-16': () => blockLoad(16, {}),
  'block-load-32': () => blockLoad(32, {}),
  // Blocks of the shape of DPAS's right operand are loaded packed.
  'block-transform-8': () => blockLoad(8, { innerBlocks: [32, 16] }),
  'block-transform-16': () => blockLoad(16, { innerBlocks: [16, 16] }),
  'block-transpose': () => blockLoad(16, { isColumnMajor: true }),
  'block-store-8': () => blockStore(8),
  'block-store-16': () => blockStore(16),
  'block-store-32': () => blockStore(32),
  'block-prefetch': blockPrefetch,
};
