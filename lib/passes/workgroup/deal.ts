import { elementCount, type Pair, sameItems, type WgMap } from '../../ir/types';

export type Axis = 0 | 1;
export const AXES = [0, 1] as const;

/** How the 2D view of one value is dealt out to the subgroups. */
export class Deal {
  constructor(
    readonly shape: Pair,
    readonly map: WgMap,
  ) {}

  chunks(axis: Axis): number {
    return this.shape[axis] / this.map.sgData[axis];
  }

  /** How many chunks each subgroup gets. */
  rounds(axis: Axis): number {
    return Math.max(1, this.chunks(axis) / this.map.sgLayout[axis]);
  }

  /** Whether subgroups outnumber the chunks, so that several hold the same data. */
  replicates(axis: Axis): boolean {
    return this.map.sgLayout[axis] > this.chunks(axis);
  }

  /** The round along each axis of a subgroup's pieces, in the order that they are kept. */
  pieces(): Pair[] {
    const across = this.rounds(1);
    return Array.from({ length: this.rounds(0) * across }, (_, n) => [Math.floor(n / across), n % across]);
  }

  /** The number of the piece for a round of another value. Along an axis with one round, that serves all. */
  pieceFor([down, across]: Pair): number {
    return (down % this.rounds(0)) * this.rounds(1) + (across % this.rounds(1));
  }

  /** How far a round's chunk lies from the first round's. */
  stride(axis: Axis): number {
    return this.map.sgLayout[axis] * this.map.sgData[axis];
  }

  /** Whether every subgroup holds the same pieces under both deals, once the other's axes are in `otherAxes` order. */
  matches(other: Deal, otherAxes: readonly [Axis, Axis] = AXES): boolean {
    const subgroups = [...Array(elementCount(this.map.sgLayout)).keys()];
    const share = (deal: Deal, axis: Axis): number[] => {
      const columns = deal.map.sgLayout[1];
      const firstChunks = subgroups.map(
        (id) => (axis === 0 ? Math.floor(id / columns) : id % columns) % deal.chunks(axis),
      );
      return [deal.map.sgData[axis], deal.rounds(axis), ...firstChunks];
    };
    return AXES.every((axis) => sameItems(share(this, axis), share(other, otherAxes[axis])));
  }
}
