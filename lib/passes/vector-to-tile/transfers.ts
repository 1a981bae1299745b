// Reads and writes of vectors, as tiles.
import type { Builder } from '../../ir/builder';
import type { Literal } from '../../ir/elements';
import { at } from '../../ir/error';
import { expandedLayout, transposedLayout } from '../../ir/memref-layout';
import type { Value } from '../../ir/nodes';
import { REPEATED } from '../../ir/ops/vector-transfer';
import { checkOrder } from '../../ir/ops/xetile-memory';
import {
  elementCount,
  flatShape,
  type MemRefType,
  type Shape,
  shapeOf,
  stridesOf,
  type TileType,
  vectorType,
} from '../../ir/types';
import { apply, countAlong, isIdentity, permute, reshape, stretch } from '../shaping';
import { checkPieces } from '../unrolling';

const layoutOf = (memref: Value): MemRefType => memref.type as MemRefType;

/** Every position in `shape`, in row-major order. */
export function positionsIn(shape: Shape): number[][] {
  return Array.from({ length: elementCount(shape) }, (_, n) =>
    shape.map((size, axis) => Math.floor(n / elementCount(shape.slice(axis + 1))) % size),
  );
}

function stridesAtRunTime(builder: Builder, memref: Value): Value[] {
  const strides = stridesOf(layoutOf(memref));
  const known = strides.filter((stride) => stride !== '?');
  if (known.length === strides.length) return known.map((stride) => builder.index(stride));
  return builder.add('memref.extract_strided_metadata', { source: memref }).slice(2 + strides.length);
}

/** The elements at `offsets` from a memref's first, as a tile in their 2D view. */
function scatteredTile(builder: Builder, memref: Value, offsets: Value): Value {
  const shape = flatShape(shapeOf(offsets.type));
  const { element, inSlm } = layoutOf(memref);
  const type: TileType = { kind: 'tile', shape, element, inSlm, columnMajor: false, scattered: true };
  return builder.value('xetile.init_tile', { source: memref, indices: reshape(builder, offsets, shape) }, { type });
}

function storeScattered(builder: Builder, tile: Value, value: Value, mask: Value): void {
  const shape = shapeOf(tile.type);
  builder.add('xetile.store', { tile, value: reshape(builder, value, shape), mask: reshape(builder, mask, shape) });
}

/** What `vector.gather` and `vector.scatter` address. */
export class Scatter {
  private readonly tile: Value;

  constructor(
    private readonly builder: Builder,
    base: Value,
    indices: readonly Value[],
    offsets: Value,
  ) {
    const shape = shapeOf(offsets.type);
    const strides = stridesAtRunTime(builder, base);
    const start = indices
      .map((index, axis) => apply(builder, 'arith.muli', index, at(strides, axis)))
      .reduce((sum, term) => apply(builder, 'arith.addi', sum, term));
    const steps =
      offsets.type.element === 'index'
        ? offsets
        : builder.value('arith.index_cast', { operand: offsets }, { type: vectorType(shape, 'index') });
    const scaled = apply(builder, 'arith.muli', steps, stretch(builder, at(strides, -1), shape));
    this.tile = scatteredTile(builder, base, apply(builder, 'arith.addi', scaled, stretch(builder, start, shape)));
  }

  read(mask: Value, passThrough: Value): Value {
    const { builder, tile } = this;
    const loaded = builder.value('xetile.load', { tile, mask: reshape(builder, mask, shapeOf(tile.type)) });
    return builder.value('arith.select', {
      condition: mask,
      whenTrue: reshape(builder, loaded, shapeOf(mask.type)),
      whenFalse: passThrough,
    });
  }

  write(value: Value, mask: Value): void {
    storeScattered(this.builder, this.tile, value, mask);
  }
}

/** What `vector.transfer_read` and `vector.transfer_write` address. */
export class Transfer {
  /** The memref's axes that the vector moves along, and its sizes along them. */
  private readonly moving: readonly number[];
  private readonly sizes: Shape;

  constructor(
    private readonly builder: Builder,
    private readonly memref: Value,
    private readonly indices: readonly Value[],
    private readonly axes: readonly number[],
    private readonly shape: Shape,
  ) {
    this.moving = axes.filter((axis) => axis !== REPEATED);
    this.sizes = shape.filter((_, position) => axes[position] !== REPEATED);
  }

  /** `literal` is the padding's value if that is known. */
  read(padding: Value, literal: Literal | undefined, mask: Value | undefined): Value {
    const { builder, sizes, axes } = this;
    const attributes = literal === undefined || Object.is(Number(literal), 0) ? {} : { padding: [literal] };
    let result = sizes.length > 2 ? builder.constant(0, vectorType(sizes, padding.type.element)) : padding;
    this.forEachTile((tile, position) => {
      const value = builder.value('xetile.load_tile', { tile }, { attributes });
      result =
        position.length > 0
          ? builder.value(
              'vector.insert',
              { value, destination: result },
              { attributes: { static_position: position } },
            )
          : reshape(builder, value, sizes);
    });
    for (const condition of [literal === undefined && this.insideMask(), mask && this.inVectorOrder(mask)]) {
      if (condition)
        result = builder.value('arith.select', {
          condition,
          whenTrue: result,
          whenFalse: stretch(builder, padding, sizes),
        });
    }
    return stretch(
      builder,
      reshape(
        builder,
        result,
        this.shape.map((size, n) => (axes[n] === REPEATED ? 1 : size)),
      ),
      this.shape,
    );
  }

  write(value: Value, mask: Value | undefined): void {
    const { builder, sizes } = this;
    if (!mask) {
      this.forEachTile((tile, static_position) => {
        const part =
          static_position.length > 0
            ? builder.value('vector.extract', { source: value }, { attributes: { static_position } })
            : value;
        builder.add('xetile.store_tile', { tile, value: reshape(builder, part, shapeOf(tile.type)) });
      });
      return;
    }
    // Storing back what was loaded would race with whoever owns the masked-off elements.
    const offsets = stridesAtRunTime(builder, this.memref).reduce(
      (sum, stride, axis) =>
        apply(
          builder,
          'arith.addi',
          sum,
          apply(builder, 'arith.muli', this.indexAlong(axis), stretch(builder, stride, sizes)),
        ),
      builder.constant(0, vectorType(sizes, 'index')),
    );
    const condition = apply(builder, 'arith.andi', this.insideMask(), this.inVectorOrder(mask));
    storeScattered(builder, scatteredTile(builder, this.memref, offsets), value, condition);
  }

  /** Each element's index along one of the memref's axes. */
  private indexAlong(axis: number): Value {
    const position = this.moving.indexOf(axis);
    const first = at(this.indices, axis);
    return position < 0
      ? stretch(this.builder, first, this.sizes)
      : countAlong(this.builder, this.sizes, position, first);
  }

  private insideMask(): Value {
    const { builder, sizes } = this;
    return this.indices.reduce(
      (inside, _, axis) => {
        const size = stretch(
          builder,
          builder.value('memref.dim', { source: this.memref, axis: builder.index(axis) }),
          sizes,
        );
        const isBelow = builder.value(
          'arith.cmpi',
          { lhs: this.indexAlong(axis), rhs: size },
          { attributes: { predicate: 'ult' } },
        );
        return apply(builder, 'arith.andi', inside, isBelow);
      },
      builder.constant(1, vectorType(sizes, 'i1')),
    );
  }

  private inVectorOrder(mask: Value): Value {
    const sorted = this.moving.toSorted((left, right) => left - right);
    return reshape(
      this.builder,
      permute(
        this.builder,
        mask,
        this.moving.map((axis) => sorted.indexOf(axis)),
      ),
      this.sizes,
    );
  }

  /** The memref with two axes or more and the moving ones last, and the indices to match. */
  private arranged(): { source: Value; offsets: Value[] } {
    const { builder, moving } = this;
    const permutation = [...[...this.indices.keys()].filter((axis) => !moving.includes(axis)), ...moving];
    const offsets = permutation.map((axis) => at(this.indices, axis));
    let source = this.memref;
    if (!isIdentity(permutation)) {
      source = builder.value(
        'memref.transpose',
        { source },
        { attributes: { permutation }, type: transposedLayout(layoutOf(source), permutation) },
      );
    }
    if (offsets.length >= 2) return { source, offsets };

    const [length = 1] = layoutOf(source).shape;
    const groups = offsets.map(() => 2);
    const sizes = length === '?' ? [builder.value('memref.dim', { source, axis: builder.index(0) })] : [];
    const type = expandedLayout(layoutOf(source), groups, [1, length]);
    const zero = builder.index(0);
    return {
      source: builder.value('memref.expand_shape', { source, sizes }, { attributes: { groups }, type }),
      offsets: [zero, offsets[0] ?? zero],
    };
  }

  /** One tile for each position along the moving axes but the last two. */
  private forEachTile(visit: (tile: Value, position: number[]) => void): void {
    const { builder, sizes } = this;
    const { source: arranged, offsets } = this.arranged();
    const layout = layoutOf(arranged);
    const [rowMajor, columnMajor] = [false, true].map((order): TileType => ({
      kind: 'tile',
      shape: [1, 1, ...sizes].slice(-2),
      element: layout.element,
      inSlm: layout.inSlm,
      columnMajor: order,
    }));
    const fitting = [rowMajor, columnMajor].find(
      (tile) => tile && checkOrder(layout.shape, stridesOf(layout), tile) === undefined,
    );
    // With no contiguous axis the memref suits neither order, unless its type says nothing of its strides.
    const source = fitting
      ? arranged
      : builder.value(
          'memref.cast',
          { source: arranged },
          { type: { ...layout, strides: layout.shape.map(() => '?') } },
        );

    checkPieces(builder.location, elementCount(sizes.slice(0, -2)), 'matrices', 'Loop over the leading axes');
    for (const position of positionsIn(sizes.slice(0, -2))) {
      const moved = offsets.map((offset, axis) => {
        const step = position[axis - (offsets.length - sizes.length)];
        return step ? apply(builder, 'arith.addi', offset, step) : offset;
      });
      visit(builder.value('xetile.init_tile', { source, offsets: moved }, { type: fitting ?? rowMajor }), position);
    }
  }
}
