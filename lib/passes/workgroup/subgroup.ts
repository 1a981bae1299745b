import type { Builder } from '../../ir/builder';
import { byteSize } from '../../ir/elements';
import { at, present } from '../../ir/error';
import { transposedLayout } from '../../ir/memref-layout';
import { typesOf, type Value } from '../../ir/nodes';
import { elementCount, type MemRefType, type NumericType, type Pair, type TileType } from '../../ir/types';
import { apply } from '../shaping';
import { AXES, type Axis, type Deal } from './deal';

/** Makes the ops by which a subgroup finds its own share of a value, and trades shares with the others. */
export class Subgroup {
  /** The most that any exchange has needed. */
  slmBytesUsed = 0;
  private readonly id: Value;
  private readonly slm: Value | undefined;

  constructor(
    private readonly builder: Builder,
    slmBytes: number,
  ) {
    this.id = builder.value('gpu.subgroup_id', {});
    const type: MemRefType = { kind: 'memref', shape: [slmBytes], element: 'i8', inSlm: true };
    this.slm = slmBytes > 0 ? builder.value('memref.alloc', {}, { type }) : undefined;
  }

  /** The row and column of each of the subgroup's pieces, counted from `origin`. */
  corners(deal: Deal, origin?: readonly Value[]): Value[][] {
    const { builder } = this;
    const first = AXES.map((axis) => {
      const start = origin?.[axis] ?? builder.index(0);
      if (deal.chunks(axis) === 1) return start;
      const coordinate = this.coordinate(deal, axis);
      const chunk = deal.replicates(axis) ? apply(builder, 'arith.remui', coordinate, deal.chunks(axis)) : coordinate;
      return apply(builder, 'arith.addi', start, apply(builder, 'arith.muli', chunk, deal.map.sgData[axis]));
    });
    return deal
      .pieces()
      .map((round) =>
        AXES.map((axis) => apply(builder, 'arith.addi', at(first, axis), round[axis] * deal.stride(axis))),
      );
  }

  /**
   * Lets only the first of the subgroups that hold the same data write it, or `C += …` would add more than once. The
   * others get zeros for any results.
   */
  inOneReplica(deal: Deal, write: () => readonly Value[]): readonly Value[] {
    const { builder } = this;
    const replicas = AXES.filter((axis) => deal.replicates(axis)).map((axis) =>
      apply(builder, 'arith.divui', this.coordinate(deal, axis), deal.chunks(axis)),
    );
    if (replicas.length === 0) return write();
    const lhs = replicas.reduce((sum, replica) => apply(builder, 'arith.addi', sum, replica));
    const condition = builder.value('arith.cmpi', { lhs, rhs: builder.index(0) }, { attributes: { predicate: 'eq' } });
    const owner = builder.block([], write);
    const others = builder.block([], () =>
      typesOf(owner.yields).map((type) => builder.constant(0, type as NumericType)),
    );
    return builder.add('scf.if', { condition }, { regions: [owner, others] });
  }

  /** Writes a value to shared local memory as `from` deals it, and reads it back, transposed or reshaped, as `to` does. */
  exchange(pieces: readonly Value[], from: Deal, to: Deal, transposes = false): Value[] {
    const { builder } = this;
    const { element } = at(pieces, 0).type;
    this.slmBytesUsed = Math.max(this.slmBytesUsed, elementCount(from.shape) * byteSize(element));
    const matrix = (shape: Pair): MemRefType => ({ kind: 'memref', shape, element, inSlm: true });
    const view = (shape: Pair): Value =>
      builder.value('memref.view', { source: this.buffer(), shift: builder.index(0) }, { type: matrix(shape) });
    const tiles = (source: Value, deal: Deal, columnMajor: boolean): Value[] => {
      const type: TileType = { kind: 'tile', shape: deal.map.sgData, element, inSlm: true, columnMajor };
      return this.corners(deal).map((offsets) => builder.value('xetile.init_tile', { source, offsets }, { type }));
    };

    // All exchanges share one buffer, so the last one's readers must be done.
    builder.add('gpu.barrier', {});
    const written = view(from.shape);
    this.inOneReplica(from, () =>
      tiles(written, from, false).flatMap((tile, n) =>
        builder.add('xetile.store_tile', { tile, value: at(pieces, n) }),
      ),
    );
    builder.add('gpu.barrier', {});
    const read = transposes
      ? builder.value(
          'memref.transpose',
          { source: written },
          { attributes: { permutation: [1, 0] }, type: transposedLayout(matrix(from.shape), [1, 0]) },
        )
      : view(to.shape);
    return tiles(read, to, transposes).map((tile) => builder.value('xetile.load_tile', { tile }));
  }

  private buffer(): Value {
    return present(this.slm, 'the exchange buffer');
  }

  /** The subgroup's row or column in the layout. */
  private coordinate({ map }: Deal, axis: Axis): Value {
    return apply(this.builder, axis === 0 ? 'arith.divui' : 'arith.remui', this.id, map.sgLayout[1]);
  }
}
