// Folds constants, drops ops that change nothing, and reuses common subexpressions.
import { splatOf } from '../../ir/constants';
import type { Literal } from '../../ir/elements';
import { at } from '../../ir/error';
import { formatType, sameType } from '../../ir/format';
import { type Block, type Func, type Op, operandGroup, operandsOf, type Value } from '../../ir/nodes';
import { definitionOf, type OpName } from '../../ir/ops';
import { sameItems, type WgMap } from '../../ir/types';
import { resultMapOf, statedMaps } from '../../ir/wg-maps';
import { sameMap } from '../../ir/wg-rules';
import { Rewriter } from '../rewriter';
import { evaluate } from './evaluate';

/** Folding more than this would cost more than it saves. */
const MOST_FOLDED_ELEMENTS = 4096;

/** Ops that only move or repeat elements, and so turn a splat into a splat. */
const MOVES: ReadonlySet<OpName> = new Set<OpName>([
  'xetile.transpose',
  'xetile.broadcast',
  'xetile.convert_layout',
  'xetile.tile_pack',
  'xetile.tile_unpack',
  'vector.transpose',
  'vector.broadcast',
  'vector.shape_cast',
  'vector.extract_strided_slice',
]);

/** For a pair of ops, the second gives back what the first took if the types agree. */
const UNDOES: Partial<Record<OpName, OpName>> = {
  'xetile.transpose': 'xetile.transpose',
  'xetile.tile_pack': 'xetile.tile_unpack',
  'xetile.tile_unpack': 'xetile.tile_pack',
  'vector.shape_cast': 'vector.shape_cast',
};

/** The operand that leaves the other as it is, and whether it may stand on either side. Floats have none: NaNs change. */
const NEUTRAL: Partial<Record<OpName, readonly [bigint, boolean]>> = {
  'arith.addi': [0n, true],
  'arith.muli': [1n, true],
  'arith.ori': [0n, true],
  'arith.xori': [0n, true],
  'arith.subi': [0n, false],
  'arith.divsi': [1n, false],
  'arith.divui': [1n, false],
  'arith.shli': [0n, false],
  'arith.shrsi': [0n, false],
  'arith.shrui': [0n, false],
};

const exactly = (_key: string, value: unknown): unknown =>
  typeof value === 'bigint' || typeof value === 'number' ? (Object.is(value, -0) ? '-0' : String(value)) : value;

class Simplifier extends Rewriter {
  /** Of the new values. */
  private readonly definers = new Map<Value, Op>();
  private readonly numbers = new Map<Value, number>();
  /** The results of the pure ops in each open region, by what they compute. */
  private readonly scopes: Map<string, readonly Value[]>[] = [];

  constructor(private readonly stated: ReadonlyMap<Value, WgMap>) {
    super();
  }

  protected override rewriteRegion(...region: Parameters<Rewriter['rewriteRegion']>): Block {
    this.scopes.push(new Map());
    const block = super.rewriteRegion(...region);
    this.scopes.pop();
    return block;
  }

  protected rewrite(op: Op): readonly Value[] {
    if (op.name === 'scf.if') {
      const condition = this.splat(op.operands.condition);
      const taken = condition === undefined ? undefined : at(op.regions, condition === 0n ? 1 : 0);
      if (taken?.yields.every((value) => !this.stated.has(value))) {
        this.rewriteOps(taken);
        return taken.yields.map((value) => this.now(value));
      }
    }
    if (op.regions.length > 0 || definitionOf(op.name).effect) return this.noted(this.copy(op));

    const constants = this.fold(op);
    if (constants)
      return constants.map((value, position) => this.constant(value, at(op.results, position), resultMapOf(op)));
    const same = this.equivalentOf(op);
    return same ? [same] : this.once(op, () => this.copy(op));
  }

  private splat(value: Value): Literal | undefined {
    return splatOf(this.definers.get(this.now(value)));
  }

  /** Makes an op unless its like is in scope. The operands of `op` are old values. */
  private once(
    op: Pick<Op, 'name' | 'operands' | 'attributes' | 'results'>,
    make: () => readonly Value[],
  ): readonly Value[] {
    const numberOf = (value: Value): number | undefined => {
      if (!this.numbers.has(value)) this.numbers.set(value, this.numbers.size);
      return this.numbers.get(value);
    };
    const operands = Object.keys(op.operands).map((name) =>
      operandGroup(op, name).map((value) => numberOf(this.now(value))),
    );
    const attributes = Object.keys(definitionOf(op.name).attributes).map(
      (name) => (op.attributes as Record<string, unknown>)[name],
    );
    const key = JSON.stringify(
      [op.name, operands, attributes, op.results.map(({ type }) => formatType(type))],
      exactly,
    );
    const known = this.scopes.find((scope) => scope.has(key))?.get(key);
    if (known) return known;

    const results = this.noted(make());
    at(this.scopes, -1).set(key, results);
    return results;
  }

  /** Remembers that the op that was just made has these results. */
  private noted(results: readonly Value[]): readonly Value[] {
    for (const result of results) this.definers.set(result, this.builder.lastOp);
    return results;
  }

  private constant(value: readonly Literal[], result: Value, map: WgMap | undefined): Value {
    const attributes = { value, map };
    const op = { name: 'arith.constant', operands: {}, attributes, results: [result] } as const;
    return at(
      this.once(op, () => this.builder.add('arith.constant', {}, { attributes, type: result.type })),
      0,
    );
  }

  /** The elements of each result, if they are known. */
  private fold(op: Op): (readonly Literal[])[] | undefined {
    if (op.name === 'memref.dim') {
      const size = op.operands.source.type.shape[Number(this.splat(op.operands.axis))];
      return typeof size === 'number' ? [[BigInt(size)]] : undefined;
    }
    if (MOVES.has(op.name)) {
      const literal = this.splat(at(operandsOf(op), 0));
      return literal === undefined ? undefined : [[literal]];
    }
    if (op.name === 'arith.muli' && operandsOf(op).some((operand) => this.splat(operand) === 0n)) return [[0n]];
    if (!definitionOf(op.name).isElementwise) return undefined;

    const operands = operandsOf(op).map((operand) => {
      const definer = this.definers.get(this.now(operand));
      return definer?.name === 'arith.constant' ? definer.attributes.value : [];
    });
    const length = Math.max(...operands.map((elements) => elements.length));
    if (length > MOST_FOLDED_ELEMENTS || operands.some((elements) => elements.length === 0)) return undefined;
    const folded = Array.from({ length }, (_, n) =>
      evaluate(
        op,
        operands.map((elements) => at(elements, n % elements.length)),
      ),
    );
    if (!folded.every((elements) => elements !== undefined)) return undefined;
    return op.results.map((_, position) => folded.map((elements) => at(elements, position)));
  }

  /** A new value that equals the op's one result. It must have the same stated map, or a contradiction could appear. */
  private equivalentOf(op: Op): Value | undefined {
    const [result] = op.results;
    if (!result) return undefined;
    const candidate = this.candidatesFor(op).find((value) => sameType(value.type, result.type));
    if (!candidate || result.type.kind !== 'vector') return candidate;
    const definer = this.definers.get(candidate);
    const [before, after] = [this.stated.get(result), definer && resultMapOf(definer)];
    return before === after || (before && after && sameMap(before, after)) ? candidate : undefined;
  }

  private candidatesFor(op: Op): Value[] {
    const operands = operandsOf(op);
    const now = (position: number): Value => this.now(at(operands, position));
    const neutral = NEUTRAL[op.name];
    if (neutral) {
      if (this.splat(at(operands, 1)) === neutral[0]) return [now(0)];
      return neutral[1] && this.splat(at(operands, 0)) === neutral[0] ? [now(1)] : [];
    }
    if (op.name === 'arith.select') {
      const condition = this.splat(op.operands.condition);
      return condition === undefined ? [] : [now(condition === 0n ? 2 : 1)];
    }
    if (op.name === 'xetile.update_tile_offset') {
      return sameItems(
        op.operands.offsets.map((offset) => this.splat(offset)),
        [0n, 0n],
      )
        ? [now(0)]
        : [];
    }
    if (op.name === 'xetile.convert_layout') return [now(0)];
    const inner = op.name in UNDOES ? this.definers.get(now(0)) : undefined;
    return [
      ...(op.name === 'vector.shape_cast' ? [now(0)] : []),
      ...(inner && inner.name === UNDOES[op.name] ? operandsOf(inner) : []),
    ];
  }
}

export function simplify(func: Func): Func {
  return new Simplifier(statedMaps(func)).run(func);
}
