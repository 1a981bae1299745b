import { at, present } from '../ir/error';
import { type Func, type Op, operandsOf, type Value } from '../ir/nodes';
import { definitionOf } from '../ir/ops';
import type { Pair, Shape, TileType, Type, VectorType, WgMap } from '../ir/types';
import { inferWgMaps } from '../ir/wg-maps';
import { Rewriter } from './rewriter';

type Axis = 0 | 1;
const AXES = [0, 1] as const;

/** How one value is dealt out to the subgroups. */
class Deal {
  constructor(
    private readonly shape: Shape,
    readonly map: WgMap,
  ) {}

  chunks(axis: Axis): number {
    return at(this.shape, axis) / this.map.sgData[axis];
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
}

class Distributor extends Rewriter {
  private subgroupId: Value | undefined;

  constructor(private readonly maps: ReadonlyMap<Value, WgMap>) {
    super();
  }

  protected override prologue(): void {
    this.subgroupId = this.builder.value('gpu.subgroup_id', {});
  }

  protected typesFor(value: Value): readonly Type[] {
    const deal = this.dealOf(value);
    if (!deal) return [value.type];
    const whole = value.type as TileType | VectorType;
    const shape = deal.map.sgData;
    const piece: Type = whole.kind === 'tile' ? { ...whole, shape, wgMap: undefined } : { ...whole, shape };
    return deal.pieces().map(() => piece);
  }

  protected rewrite(op: Op): readonly Value[] {
    const deal = [...op.results, ...operandsOf(op)].map((value) => this.dealOf(value)).find(Boolean);
    if (!deal || op.regions.length > 0) return this.copy(op);
    if (op.name === 'xetile.init_tile') return this.initTile(op, deal);
    if (op.name === 'xetile.tile_mma') return this.tileMma(op, deal);

    const { attributes: specs, effect } = definitionOf(op.name);
    const attributes = Object.fromEntries(
      Object.entries(op.attributes).filter(([name]) => specs[name]?.kind !== 'wgMap'),
    );
    const copyEach = (): Value[] => deal.pieces().flatMap((_, index) => this.copy(op, index, attributes));
    return effect === 'write' ? this.inOneReplica(deal, copyEach) : copyEach();
  }

  private dealOf(value: Value): Deal | undefined {
    const map = this.maps.get(value);
    return map && new Deal((value.type as TileType | VectorType).shape, map);
  }

  private apply(
    name: 'arith.addi' | 'arith.muli' | 'arith.divui' | 'arith.remui',
    lhs: Value,
    rhs: Value | number,
  ): Value {
    return this.builder.value(name, { lhs, rhs: typeof rhs === 'number' ? this.builder.index(rhs) : rhs });
  }

  /** The subgroup's row or column in the layout. */
  private coordinate({ map }: Deal, axis: Axis): Value {
    return this.apply(axis === 0 ? 'arith.divui' : 'arith.remui', present(this.subgroupId), map.sgLayout[1]);
  }

  private initTile(op: Op<'xetile.init_tile'>, deal: Deal): Value[] {
    const { sgLayout, sgData } = deal.map;
    const offsets = op.operands.offsets.map((offset) => this.piece(offset));
    const firstChunk = AXES.map((axis) => {
      const offset = at(offsets, axis - 2);
      if (deal.chunks(axis) === 1) return offset;
      const coordinate = this.coordinate(deal, axis);
      const chunk = deal.replicates(axis) ? this.apply('arith.remui', coordinate, deal.chunks(axis)) : coordinate;
      return this.apply('arith.addi', offset, this.apply('arith.muli', chunk, sgData[axis]));
    });
    const type = at(this.typesFor(at(op.results, 0)), 0);
    return deal.pieces().map((round) => {
      const corner = AXES.map((axis) =>
        round[axis] === 0
          ? at(firstChunk, axis)
          : this.apply('arith.addi', at(firstChunk, axis), round[axis] * sgLayout[axis] * sgData[axis]),
      );
      const operands = { source: this.piece(op.operands.source), offsets: [...offsets.slice(0, -2), ...corner] };
      return this.builder.value('xetile.init_tile', operands, { type });
    });
  }

  /** A and B are held whole along K, so their pieces differ only in row and in column. */
  private tileMma({ operands: { a, b, c }, results }: Op<'xetile.tile_mma'>, deal: Deal): Value[] {
    const type = at(this.typesFor(at(results, 0)), 0);
    return deal.pieces().map(([row, column], index) => {
      const operands = { a: this.piece(a, row), b: this.piece(b, column), c: c && this.piece(c, index) };
      return this.builder.value('xetile.tile_mma', operands, { type });
    });
  }

  /** Lets only the first of the subgroups that hold the same data write it, or `C += …` would add more than once. */
  private inOneReplica(deal: Deal, write: () => readonly Value[]): readonly Value[] {
    const replicas = AXES.filter((axis) => deal.replicates(axis)).map((axis) =>
      this.apply('arith.divui', this.coordinate(deal, axis), deal.chunks(axis)),
    );
    if (replicas.length === 0) return write();
    const { builder } = this;
    const lhs = replicas.reduce((sum, replica) => this.apply('arith.addi', sum, replica));
    const condition = builder.value('arith.cmpi', { lhs, rhs: builder.index(0) }, { attributes: { predicate: 'eq' } });
    return builder.add('scf.if', { condition }, { regions: [builder.block([], write), builder.block([], () => [])] });
  }
}

/** Rewrites a kernel on workgroup-wide values as the kernel of one subgroup, on the chunks that `wg_map`s deal it. */
export function workgroupToSubgroup(func: Func): Func {
  const { maps } = inferWgMaps(func);
  return maps.size === 0 ? func : new Distributor(maps).run(func);
}
