import { at, present } from '../../ir/error';
import { allOps, type Func, type Op, operandsOf, type Value } from '../../ir/nodes';
import { definitionOf } from '../../ir/ops';
import { type Pair, sameItems, shapeOf, type Type, vectorType } from '../../ir/types';
import { mapAttributesOf, mappedSubgroups } from '../../ir/wg-maps';
import { flatShapeOf, type MapOf, mapRulesOf, wholeMap } from '../../ir/wg-rules';
import { Rewriter } from '../rewriter';
import { apply, countAlong, permute, reshape } from '../shaping';
import { checkPieces } from '../unrolling';
import { AXES, Deal } from './deal';
import { inferWgMaps } from './infer-wg-maps';
import { orderAccesses } from './order-accesses';
import { solveMaps } from './solve-maps';
import { Subgroup } from './subgroup';

/** More than any value takes. */
const AMPLE_SLM_BYTES = 2 ** 30;

function withoutMaps(op: Op): Record<string, unknown> {
  return { ...op.attributes, ...Object.fromEntries(mapAttributesOf(op).map(({ name }) => [name, undefined])) };
}

/** The pieces of a mapped value are always 2D: they are chunks of its 2D view. */
class Distributor extends Rewriter {
  private started: Subgroup | undefined;

  constructor(
    private readonly mapOf: MapOf,
    private readonly used: ReadonlySet<Value>,
    private readonly slmBytes: number,
  ) {
    super();
  }

  get subgroup(): Subgroup {
    return present(this.started);
  }

  protected override prologue(): void {
    this.started = new Subgroup(this.builder, this.slmBytes);
  }

  protected override typesFor(value: Value): readonly Type[] {
    const deal = this.dealOf(value);
    if (!deal) return [value.type];
    const shape = deal.map.sgData;
    const piece =
      value.type.kind === 'tile' ? { ...value.type, shape, wgMap: undefined } : vectorType(shape, value.type.element);
    return deal.pieces().map(() => piece);
  }

  protected rewrite(op: Op): readonly Value[] {
    const deal = [...op.results, ...operandsOf(op)].map((value) => this.dealOf(value)).find(Boolean);
    if (!deal || op.regions.length > 0) return this.copy(op);
    if (op.name === 'xetile.convert_layout' || op.name === 'vector.shape_cast') {
      return this.moved(this.pieces(op.operands.source), present(this.dealOf(op.operands.source)), deal);
    }
    if (mapRulesOf(op)[0]?.implies(deal.map) === undefined) return this.onWholeValues(op);

    switch (op.name) {
      case 'xetile.init_tile':
        return op.operands.indices ? this.onPieces(op, deal) : this.initTile(op, deal);
      case 'xetile.transpose':
      case 'vector.transpose':
        return this.transposed(op.operands.source, deal);
      case 'vector.step':
        return this.subgroup.corners(deal).map((corner) => countAlong(this.builder, deal.map.sgData, 1, at(corner, 1)));
      case 'vector.create_mask':
        return this.mask(op, deal);
      default:
        return definitionOf(op.name).effect === 'write' ? this.written(op, deal) : this.onPieces(op, deal);
    }
  }

  private dealOf(value: Value): Deal | undefined {
    const map = this.mapOf(value);
    const deal = map && new Deal(flatShapeOf(value), map);
    const chunks = deal ? deal.rounds(0) * deal.rounds(1) : 0;
    checkPieces(this.builder.location, chunks, 'chunks for each subgroup', 'Use a larger sg_data or a smaller tile');
    return deal;
  }

  private moved(pieces: readonly Value[], from: Deal, to: Deal): readonly Value[] {
    return sameItems(from.shape, to.shape) && from.matches(to) ? pieces : this.subgroup.exchange(pieces, from, to);
  }

  /** Each piece of the results comes from the matching piece of each operand. */
  private onPieces(op: Op, deal: Deal): Value[] {
    const attributes = withoutMaps(op);
    // Once the chunk is known, its type says how far an axis of size 1 stretches.
    if (
      op.name === 'xetile.broadcast' &&
      op.attributes.broadcast_dim.every((axis) => op.operands.source.type.shape[axis] === 1)
    ) {
      attributes.broadcast_size = undefined;
    }
    const inRound = (round: Pair) => (value: Value) => at(this.pieces(value), this.dealOf(value)?.pieceFor(round) ?? 0);
    const rounds = deal.pieces().map((round) => this.copy(op, { attributes, use: inRound(round) }));
    return op.results.flatMap((_, position) => rounds.map((results) => at(results, position)));
  }

  /** Every subgroup computes the whole result from whole operands, and keeps its share. */
  private onWholeValues(op: Op): Value[] {
    const { builder } = this;
    const use = (value: Value): Value =>
      value.type.kind === 'vector' ? reshape(builder, this.now(value), value.type.shape) : this.now(value);
    const results = this.copy(op, { attributes: withoutMaps(op), use, type: op.results[0]?.type });
    return op.results.flatMap((old, position) => {
      const [result, deal] = [at(results, position), this.dealOf(old)];
      return deal
        ? this.moved([reshape(builder, result, deal.shape)], new Deal(deal.shape, wholeMap(old, deal.map)), deal)
        : [result];
    });
  }

  private written(op: Op, deal: Deal): readonly Value[] {
    const results = this.subgroup.inOneReplica(deal, () => this.onPieces(op, deal));
    // The old values of an atomic reach the other replicas from the one that did it.
    const mustShare = op.results.some((result) => this.used.has(result)) && AXES.some((axis) => deal.replicates(axis));
    return mustShare ? this.subgroup.exchange(results, deal, deal) : results;
  }

  private initTile(op: Op<'xetile.init_tile'>, deal: Deal): Value[] {
    const origin = op.operands.offsets.slice(-2).map((offset) => this.now(offset));
    const rowAxis = op.operands.offsets.length - 2;
    return this.subgroup.corners(deal, origin).flatMap((corner) =>
      this.copy(op, {
        use: (value, position, operand) => (operand === 'offsets' && corner[position - rowAxis]) || this.now(value),
      }),
    );
  }

  private transposed(source: Value, deal: Deal): Value[] {
    const [pieces, from] = [this.pieces(source), present(this.dealOf(source))];
    if (!deal.matches(from, [1, 0])) return this.subgroup.exchange(pieces, from, deal, true);
    return deal
      .pieces()
      .map(([down, across]) => permute(this.builder, at(pieces, from.pieceFor([across, down])), [1, 0]));
  }

  private mask(op: Op<'vector.create_mask'>, deal: Deal): Value[] {
    const { builder } = this;
    // A bound near the least integer would wrap when the corner is taken from it.
    const given = op.operands.bounds.map((bound) => apply(builder, 'arith.maxsi', this.now(bound), 0));
    const bounds = shapeOf(at(op.results, 0).type).length === 2 ? given : [builder.index(1), ...given];
    return this.subgroup.corners(deal).map((corner) => {
      const shifted = bounds.map((bound, axis) => apply(builder, 'arith.subi', bound, at(corner, axis)));
      return builder.value('vector.create_mask', { bounds: shifted }, { type: vectorType(deal.map.sgData, 'i1') });
    });
  }
}

/** Rewrites a kernel on workgroup-wide values as the kernel of one subgroup, on the chunks that `wg_map`s deal it. */
export function workgroupToSubgroup(original: Func): Func {
  if (mappedSubgroups(original) === undefined) return original;
  const func = orderAccesses(inferWgMaps(original));
  const mapOf = solveMaps(func);
  const used = new Set(
    allOps(func.body).flatMap((op) => [...operandsOf(op), ...op.regions.flatMap((region) => region.yields)]),
  );
  // The buffer for exchanges is allocated before them, so a first run measures it.
  const trial = new Distributor(mapOf, used, AMPLE_SLM_BYTES);
  trial.run(func);
  return new Distributor(mapOf, used, trial.subgroup.slmBytesUsed).run(func);
}
