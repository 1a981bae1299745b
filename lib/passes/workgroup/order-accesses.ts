import { originsOf } from '../../ir/effects';
import { at } from '../../ir/error';
import { allOps, type Block, type Func, type Op, operandsOf, type Value } from '../../ir/nodes';
import { definitionOf } from '../../ir/ops';
import { tellsSubgroupsApart } from '../../ir/ops/gpu';
import { flatShapeOf } from '../../ir/wg-rules';
import { Rewriter } from '../rewriter';
import { AXES, Deal } from './deal';

interface Access {
  readonly origin: Value;
  readonly kind: 'read' | 'write' | 'atomic';
  /** The tile, if it gives each element to one subgroup. Accesses through one such tile are in order already. */
  readonly through: Value | undefined;
}

function hasOneOwner(tile: Value): boolean {
  if (tile.type.kind !== 'tile' || !tile.type.wgMap || tile.type.scattered) return false;
  const deal = new Deal(flatShapeOf(tile), tile.type.wgMap);
  return !AXES.some((axis) => deal.replicates(axis));
}

const isBarrier = (op: Op): boolean => op.name === 'gpu.barrier';

const isInOrder = (earlier: Access, later: Access): boolean =>
  earlier.origin !== later.origin ||
  (earlier.kind === later.kind && later.kind !== 'write') ||
  (later.through !== undefined && earlier.through === later.through);

/** Keeps one access of each kind for each origin, so that the list stays short. */
function merged(accesses: readonly Access[], more: readonly Access[]): Access[] {
  return more.reduce<Access[]>(
    (list, access) => {
      const twin = list.find(({ origin, kind }) => origin === access.origin && kind === access.kind);
      const through = !twin || twin.through === access.through ? access.through : undefined;
      return [...list.filter((other) => other !== twin), { ...access, through }];
    },
    [...accesses],
  );
}

class BarrierInserter extends Rewriter {
  /** What other subgroups may still be doing: the accesses since the last barrier. */
  private pending: Access[] = [];

  constructor(private readonly origins: (value: Value) => ReadonlySet<Value>) {
    super();
  }

  protected override rewriteOps(block: Block): void {
    // A region may not run, so a barrier in it settles nothing for what follows.
    const before = this.pending;
    super.rewriteOps(block);
    this.pending = merged(before, this.pending);
  }

  protected rewrite(op: Op): readonly Value[] {
    if (op.name === 'scf.for' || op.name === 'scf.while') this.pending = merged(this.pending, this.earlierTrips(op));
    const accesses = this.accessesOf(op);
    const mustWait = accesses.some((access) => !this.pending.every((earlier) => isInOrder(earlier, access)));
    if (mustWait) this.builder.add('gpu.barrier', {});
    this.pending = merged(mustWait || isBarrier(op) ? [] : this.pending, accesses);
    return this.copy(op);
  }

  private accessesOf(op: Op): Access[] {
    const { effect } = definitionOf(op.name);
    if (effect !== 'read' && effect !== 'write') return [];
    const target = at(
      operandsOf(op).filter(({ type }) => type.kind === 'tile' || type.kind === 'memref'),
      0,
    );
    const kind = op.name === 'xetile.atomic_rmw' ? 'atomic' : effect;
    return [...this.origins(target)].map((origin) => ({
      origin,
      kind,
      through: hasOneOwner(target) ? target : undefined,
    }));
  }

  /** A tile that is made or carried in the loop may have lain elsewhere on the trip before. */
  private earlierTrips(loop: Op): Access[] {
    const ops = loop.regions.flatMap((region) => allOps(region));
    const inside = new Set([...ops.flatMap((op) => op.results), ...loop.regions.flatMap((region) => region.arguments)]);
    const body = at(loop.regions, -1).ops;
    const sinceBarrier = loop.name === 'scf.for' ? body.slice(body.findLastIndex(isBarrier) + 1) : undefined;
    return (sinceBarrier?.flatMap((op) => [op, ...op.regions.flatMap((region) => allOps(region))]) ?? ops)
      .flatMap((op) => this.accessesOf(op))
      .map((access) => (access.through && inside.has(access.through) ? { ...access, through: undefined } : access));
  }
}

/**
 * A workgroup's ops happen one after another, but its subgroups run at their own pace. This puts a barrier wherever
 * one could overtake another on the same parameter or allocation. A kernel whose subgroups tell themselves apart may
 * branch on that, so it places its own.
 */
export function orderAccesses(func: Func): Func {
  return allOps(func.body).some(tellsSubgroupsApart) ? func : new BarrierInserter(originsOf(func)).run(func);
}
