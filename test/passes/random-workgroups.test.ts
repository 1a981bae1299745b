// Maps never change what is computed: a random kernel with random maps must equal its reference in JavaScript.
import fc from 'fast-check';
import { Kernel, tensor } from '../../lib';
import { Builder } from '../../lib/ir/builder';
import { UNKNOWN_LOCATION } from '../../lib/ir/location';
import type { Value } from '../../lib/ir/nodes';
import { checkWgMap } from '../../lib/ir/type-rules';
import { INDEX, type MemRefType, type Pair, type TileType, vectorType, type WgMap } from '../../lib/ir/types';
import { verifyKernel } from '../../lib/ir/verify-kernel';
import { SIMULATORS } from '../support/devices';
import { NO_TIME_LIMIT, searchOf } from '../support/search';
import { atEachStage } from '../support/stages';

const SIDE = 16;
const SIZES = [1, 2, 4, 8, 16];
const SUBGROUPS = 4;
const MEMREF: MemRefType = { kind: 'memref', shape: [SIDE, SIDE], element: 'i32' };

type Grid = number[][];
/** A value of the kernel, and what it must hold. */
interface Item {
  readonly value: Value;
  readonly grid: Grid;
}

const gridOf = ([rows, columns]: Pair, at: (row: number, column: number) => number): Grid =>
  Array.from({ length: rows }, (_, row) => Array.from({ length: columns }, (_, column) => at(row, column) | 0));
const shapeOf = ({ grid }: Item): Pair => [grid.length, grid[0].length];
const sumTo = (count: number, term: (n: number) => number) =>
  Array.from({ length: count }, (_, n) => term(n)).reduce((a, b) => a + b);

/** Writes a kernel and works out its result side by side. */
class Author {
  readonly builder = new Builder();
  readonly memory = gridOf([SIDE, SIDE], (row, column) => ((row * 31 + column * 7) % 19) - 9);

  constructor(private readonly pick: <T>(items: readonly T[]) => T) {}

  private shape(): Pair {
    return [this.pick(SIZES), this.pick(SIZES)];
  }

  private map(shape: Pair): WgMap {
    const sgLayout = this.pick([[1, 4], [2, 2], [4, 1]] as const); // prettier-ignore
    const maps = SIZES.flatMap((rows) => SIZES.map((columns): WgMap => ({ sgLayout, sgData: [rows, columns] })));
    // Small chunks of a large value would only make the kernel long.
    return this.pick(
      maps.filter((map) => !checkWgMap(shape, map) && map.sgData[0] * map.sgData[1] * 16 >= shape[0] * shape[1]),
    );
  }

  private tile(source: Value, shape: Pair, isMapped = this.pick([true, true, false])) {
    const [top, left] = [this.pick([0, 0, 3]), this.pick([0, 0, 5])];
    const innerBlocks = this.pick([undefined, undefined, undefined, [Math.min(shape[0], 2), 1] as const]);
    const type: TileType = {
      kind: 'tile',
      shape,
      element: 'i32',
      columnMajor: false,
      wgMap: isMapped ? this.map(shape) : undefined,
      innerBlocks,
    };
    const tile = this.builder.value(
      'xetile.init_tile',
      { source, offsets: [top, left].map((offset) => this.builder.index(offset)) },
      { type },
    );
    return { tile, top, left, innerBlocks };
  }

  /** Through an op with no map of its own, so that no two stated maps ever meet. */
  private unstated({ value, grid }: Item): Item {
    return { value: this.builder.value('arith.maxsi', { lhs: value, rhs: value }), grid };
  }

  /** Stores, or adds atomically, and gives the old values if it has them. */
  write(memref: Value, item: Item, isAtomic: boolean): Item | undefined {
    const { builder, memory } = this;
    const { tile, top, left, innerBlocks } = this.tile(memref, shapeOf(item), true);
    const source = this.unstated(item).value;
    const value = innerBlocks
      ? builder.value('xetile.tile_pack', { source }, { attributes: { inner_blocks: innerBlocks } })
      : source;
    const old = gridOf(shapeOf(item), (row, column) => memory[top + row]?.[left + column] ?? 0);
    item.grid.forEach((line, row) =>
      line.forEach((number, column) => {
        if (top + row < SIDE && left + column < SIDE)
          memory[top + row][left + column] = (number + (isAtomic ? old[row][column] : 0)) | 0;
      }),
    );
    if (!isAtomic) return void builder.add('xetile.store_tile', { value, tile });
    const result = builder.value('xetile.atomic_rmw', { value, tile }, { attributes: { kind: 'addi' } });
    return { value: innerBlocks ? builder.value('xetile.tile_unpack', { source: result }) : result, grid: old };
  }

  expression(memref: Value, depth: number, shape = this.shape()): Item {
    const { builder, pick } = this;
    const [rows, columns] = shape;
    const type = vectorType(shape, 'i32');
    const inner = (innerShape: Pair) => this.unstated(this.expression(memref, depth - 1, innerShape));
    const map = pick([undefined, undefined, this.map(shape)]);
    const made = (value: Value, at: (row: number, column: number) => number): Item => ({
      value,
      grid: gridOf(shape, at),
    });
    const axis = pick([0, 1] as const);
    const along = (size: number): Pair => (axis === 0 ? [size, columns] : [rows, size]);

    const leaves = {
      load: () => {
        const { tile, top, left, innerBlocks } = this.tile(memref, shape);
        const source = builder.value('xetile.load_tile', { tile });
        return made(
          innerBlocks ? builder.value('xetile.tile_unpack', { source }) : source,
          (row, column) => this.memory[top + row]?.[left + column] ?? 0,
        );
      },
      splat: () => made(builder.value('arith.constant', {}, { type, attributes: { value: [3n], map } }), () => 3),
      dense: () => {
        const value = Array.from({ length: rows * columns }, (_, n) => BigInt(n % 5));
        return made(
          builder.value('arith.constant', {}, { type, attributes: { value, map } }),
          (row, column) => (row * columns + column) % 5,
        );
      },
      mask: () => {
        const operand = builder.value(
          'vector.create_mask',
          { bounds: [builder.index(3), builder.index(6)] },
          { type: vectorType(shape, 'i1'), attributes: { map } },
        );
        return made(builder.value('arith.extui', { operand }, { type }), (row, column) =>
          Number(row < 3 && column < 6),
        );
      },
      step: () => {
        const steps = builder.value('vector.step', {}, { type: vectorType([columns], 'index') });
        const source = builder.value('arith.index_cast', { operand: steps }, { type: vectorType([columns], 'i32') });
        return made(
          builder.value('vector.broadcast', { source }, { type, attributes: { map } }),
          (_, column) => column,
        );
      },
    };
    const branches = {
      subtract: () => {
        const [a, b] = [inner(shape), inner(shape)];
        return made(
          builder.value('arith.subi', { lhs: a.value, rhs: b.value }, { attributes: { map } }),
          (row, column) => a.grid[row][column] - b.grid[row][column],
        );
      },
      transpose: () => {
        const a = map ? inner([columns, rows]) : this.expression(memref, depth - 1, [columns, rows]);
        return made(
          builder.value('xetile.transpose', { source: a.value }, { attributes: { permutation: [1, 0], map } }),
          (row, column) => a.grid[column][row],
        );
      },
      reshape: () => {
        const a = inner([columns, rows]);
        return made(
          builder.value('vector.shape_cast', { source: a.value }, { type, attributes: { map } }),
          (row, column) => a.grid.flat()[row * columns + column],
        );
      },
      convert: () => {
        const a = this.expression(memref, depth - 1, shape);
        return {
          ...a,
          value: builder.value(
            'xetile.convert_layout',
            { source: a.value },
            { attributes: { wg_map_result: this.map(shape) } },
          ),
        };
      },
      reduce: () => {
        const run = pick(SIZES.filter((size) => size * shape[axis] <= SIDE));
        const a = inner(along(run * shape[axis]));
        const attributes = {
          kind: 'add',
          reduction_dims: [axis],
          reduction_size: shape[axis] > 1 ? run : undefined,
          map,
        } as const;
        return made(builder.value('xetile.reduction', { source: a.value }, { attributes }), (row, column) =>
          sumTo(run, (n) => (axis === 0 ? a.grid[row * run + n][column] : a.grid[row][column * run + n])),
        );
      },
      broadcast: () => {
        const repeats = pick(SIZES.filter((size) => size <= shape[axis]));
        const a = inner(along(shape[axis] / repeats));
        const attributes = {
          broadcast_dim: [axis],
          broadcast_size: repeats < shape[axis] ? repeats : pick([repeats, undefined]),
          map,
        };
        return made(builder.value('xetile.broadcast', { source: a.value }, { type, attributes }), (row, column) =>
          axis === 0 ? a.grid[Math.floor(row / repeats)][column] : a.grid[row][Math.floor(column / repeats)],
        );
      },
      multiply: () => {
        const k = pick(SIZES);
        const narrowed = (item: Item): Item => ({
          value: builder.value('arith.trunci', { operand: item.value }, { type: vectorType(shapeOf(item), 'i8') }),
          grid: item.grid.map((line) => line.map((number) => (number << 24) >> 24)),
        });
        const a = narrowed(inner([rows, k]));
        const b = rows === k && k === columns ? a : narrowed(inner([k, columns]));
        const product = builder.value(
          'xetile.tile_mma',
          { a: a.value, b: b.value },
          { type, attributes: { wg_map_c: map } },
        );
        return made(product, (row, column) => sumTo(k, (n) => a.grid[row][n] * b.grid[n][column]));
      },
      slice: () => {
        const a = inner([SIDE, SIDE]);
        const offsets = [SIDE - rows, SIDE - columns];
        const slice = builder.value(
          'vector.extract_strided_slice',
          { source: a.value },
          { attributes: { offsets, sizes: shape, map } },
        );
        return made(slice, (row, column) => a.grid[offsets[0] + row][offsets[1] + column]);
      },
      scalar: () => {
        const a = inner([4, 8]);
        const source = builder.value(
          'vector.extract',
          { source: a.value },
          { attributes: { static_position: [3, 5] } },
        );
        return made(builder.value('vector.broadcast', { source }, { type, attributes: { map } }), () => a.grid[3][5]);
      },
      loop: () => {
        const [a, b] = [this.expression(memref, depth - 1, shape), inner(shape)];
        const body = builder.block([INDEX, type], ([, lhs]) => [
          builder.value('arith.addi', { lhs, rhs: b.value }, { attributes: { map } }),
        ]);
        const bounds = { lower: builder.index(0), upper: builder.index(3), step: builder.index(1) };
        return made(
          builder.value('scf.for', { ...bounds, initial: [a.value] }, { regions: [body] }),
          (row, column) => a.grid[row][column] + 3 * b.grid[row][column],
        );
      },
      atomic: () => this.write(memref, inner(shape), true)!,
    };
    return pick(Object.values(depth === 0 ? { ...leaves, again: leaves.load, more: leaves.load } : branches))();
  }
}

test(
  'random kernels with random maps are right after every pass, and on every tier',
  async () => {
    const property = fc.asyncProperty(fc.gen(), async (draw) => {
      const author = new Author((items) => items[draw(fc.nat, { max: items.length - 1 })]);
      const initial = author.memory.flat();
      const body = author.builder.block([MEMREF], ([memref]) => {
        for (const depth of [draw(fc.nat, { max: 3 }), 1])
          author.write(memref, author.expression(memref, depth), false);
        return [];
      });
      const func = { name: 'random', parameterNames: ['memory'], body, location: UNKNOWN_LOCATION };
      verifyKernel(func);

      const onCpu = atEachStage(new Kernel(func)).map((run) => ({ ...run, device: 'cpu' }));
      const simulated = SIMULATORS.map((device) => ({ stage: device, built: new Kernel(func), device }));
      for (const { stage, built, device } of [...onCpu, ...simulated]) {
        const memory = tensor(initial, { shape: [SIDE, SIDE], dtype: 'i32', device });
        await built.launch({ grid: 1, subgroups: SUBGROUPS }, memory);
        expect({ stage, memory: [...(await memory.data())] }).toEqual({ stage, memory: author.memory.flat() });
      }
    });
    await fc.assert(property, { ...searchOf(60), endOnFailure: true });
  },
  NO_TIME_LIMIT,
);
