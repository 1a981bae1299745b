// Flash attention: each subgroup takes a block of queries through the keys, and never holds more than a block of scores.
import { kernel, type KernelBuilder } from '../dsl/kernel';
import type { Index, Scalar, Vector } from '../dsl/values';
import { at } from '../ir/error';
import type { Pair } from '../ir/types';
import type { Kernel } from '../runtime/kernel';
import type { AttentionTiling } from './attention-tiling';
import { convert } from './convert';
import { type FloatDType, matrices } from './operands';
import { combineSubgroups } from './partial-results';
import type { Orientation } from './product-loop';

/** All that tells one attention kernel from another. Lengths are not among it. */
export interface AttentionVariant extends AttentionTiling {
  readonly dtype: FloatDType;
  /** What the weights and values are multiplied in. DPAS needs 16 bits. */
  readonly weightType: FloatDType;
  /** How many pieces of `depth` cover the head size. */
  readonly pieces: number;
  readonly causal: boolean;
  readonly prefetches: boolean;
  readonly q: Orientation;
  readonly k: Orientation;
  readonly v: Orientation;
}

type Floats = Vector<'f32', Pair>;

/** For each query so far: its greatest score, the total of its weights, and its weighted values in pieces. */
type State = readonly [greatest: Floats, total: Floats, ...sums: Floats[]];

/** Finite, so that a score of -Infinity less this is no NaN. */
const LEAST_F32 = -(2 - 2 ** -23) * 2 ** 127;

/** True in row i up to column `i + reach`. */
function lowerTriangle(x: KernelBuilder, shape: Pair, reach: Scalar<'index'>): Vector<'i1', Pair> {
  const count = (line: Pair): Vector<'i32', Pair> => x.shapeCast(x.indexCast(x.step(line[0] * line[1]), 'i32'), line);
  const columns = x.subi(count([1, shape[1]]), x.splat(x.indexCast(reach, 'i32'), [1, shape[1]]));
  return x.cmpi('sle', x.broadcast(columns, shape), x.broadcast(count([shape[0], 1]), shape));
}

/** The state of all the keys, from those of the subgroups that took turns at them. */
function joinStates(x: KernelBuilder, subgroups: number, [greatest, total, ...sums]: State): State {
  const raised = combineSubgroups(x, subgroups, x.maxnumf<Floats>, greatest);
  const fading = x.exp2(x.subf(greatest, raised));
  const join = (own: Floats): Floats =>
    combineSubgroups(x, subgroups, x.addf<Floats>, x.mulf(own, x.broadcast(fading, own.shape)));
  return [raised, join(total), ...sums.map(join)];
}

/** The grid counts blocks of queries, heads and batches. `scale` includes log₂ e, since `exp2` is the cheaper op. */
export function buildAttention(variant: AttentionVariant): Kernel {
  const { dtype, weightType, queries, keys, depth, subgroups, subgroupsAlongKeys: parts, causal } = variant;
  const starts = Array.from({ length: variant.pieces }, (_, piece) => piece * depth);
  const parameters = {
    q: matrices(dtype, 2, variant.q),
    k: matrices(dtype, 2, variant.k),
    v: matrices(dtype, 2, variant.v),
    out: matrices(dtype, 2, 'rows'),
    scale: 'f32',
  } as const;

  return kernel('attention', parameters, (x, { q, k, v, out, scale }) => {
    const [batch, head] = [x.blockId('z'), x.blockId('y')];
    // A workgroup's subgroups take either different queries, or the same queries and turns at the blocks of keys.
    const row = x.muli(parts > 1 ? x.blockId('x') : x.globalId('x'), queries);
    const part = parts > 1 ? x.subgroupId() : 0;
    const keyHead = x.divui(head, x.divui(x.dim(q, 1), x.dim(k, 1)));
    const [queryCount, keyCount] = [x.dim(q, 2), x.dim(k, 2)];
    const rowsOf = (source: typeof k, key: Index, count: number, start: number): Vector<FloatDType, Pair> =>
      x.loadTile(x.initTile(source, [batch, keyHead, key, start], [count, depth]));

    /** Takes `count` keys from `key` on into the state. `hide` sets the scores of those not seen to -Infinity. */
    function attend([greatest, total, ...sums]: State, key: Index, count: number, hide = (all: Floats) => all): State {
      const block = [queries, count] as const;
      const products = starts.reduce(
        (sofar: Floats, start) => {
          const query = x.loadTile(x.initTile(q, [batch, head, row, start], [queries, depth]));
          return x.tileMma(query, x.transpose(rowsOf(k, key, count, start)), sofar);
        },
        x.constant(0, 'f32', block),
      );
      const scores = hide(x.mulf(products, x.splat(scale, block)));

      // What is summed so far was weighed against the old greatest score, and fades as that rises.
      const raised = x.maxnumf(greatest, x.reduction('maxnumf', scores, [1]));
      const fading = x.exp2(x.subf(greatest, raised));
      const weights = x.exp2(x.subf(scores, x.broadcast(raised, block)));
      const [factors, faded] = [convert(x, weights, weightType), x.broadcast(fading, [queries, depth])];
      return [
        raised,
        x.addf(x.mulf(total, fading), x.reduction('add', weights, [1])),
        ...starts.map((start, piece) =>
          x.tileMma(factors, convert(x, rowsOf(v, key, count, start), weightType), x.mulf(at(sums, piece), faded)),
        ),
      ];
    }

    /** Each of the subgroups that will read a block asks for its share. */
    function prefetch(key: Index): void {
      const share = Math.ceil(keys / subgroups);
      const corner = [batch, keyHead, x.addi(key, x.muli(subgroups > 1 ? x.subgroupId() : 0, share)), 0];
      for (const source of [k, v]) x.prefetchTile(x.initTile(source, corner, [share, starts.length * depth]));
    }

    function areValuesFinite(from: Index, to: Index): Scalar<'i1'> {
      // Only an infinity or a NaN times 0 is not 0.
      const zeros = x.constant(0, dtype, [1, keys]);
      const [probe] = x.for(from, to, keys, [x.constant(0, 'f32', [1, depth])], (key, [initial]) => [
        starts.reduce((sofar, start) => x.tileMma(zeros, rowsOf(v, key, keys, start), sofar), initial),
      ]);
      return x.isfinite(x.vectorReduction('add', x.shapeCast(probe, [depth])));
    }

    // The block's first query sees the keys up to `last`. Under a causal mask, each next query sees one more.
    const last = causal ? x.addi(row, x.subi(keyCount, queryCount)) : x.subi(keyCount, 1);
    const end = x.select(x.cmpi('slt', row, queryCount), x.minsi(x.addi(last, queries), keyCount), 0);
    const firstMasked = x.muli(x.divui(x.maxsi(x.addi(last, 1), 0), keys), keys);
    const seen = (key: Index, count: number): Vector<'i1', Pair> =>
      causal
        ? lowerTriangle(x, [queries, count], x.subi(last, key))
        : x.createMask([queries, x.subi(keyCount, key)], [queries, count]);
    // A hidden key has weight 0, which would not hide an infinity or a NaN among its values.
    const blocksEnd = causal ? x.select(areValuesFinite(firstMasked, end), end, x.minsi(firstMasked, end)) : end;

    const start: State = [
      x.constant(LEAST_F32, 'f32', [queries, 1]),
      x.constant(0, 'f32', [queries, 1]),
      ...starts.map(() => x.constant(0, 'f32', [queries, depth])),
    ];
    let state = x.for(x.muli(part, keys), blocksEnd, parts * keys, start, (key, sofar) => {
      if (variant.prefetches) prefetch(x.addi(key, parts * keys));
      return attend(sofar, key, keys, (scores) => {
        const masked = (): [Floats] => [x.select(seen(key, keys), scores, -Infinity)];
        return x.if(x.cmpi('slt', key, firstMasked), () => [scores], masked)[0];
      });
    });
    if (causal) {
      // If there is such a value, the rest of the keys go one at a time, and only to the queries that see them.
      state = x.for(x.addi(blocksEnd, part), end, parts, state, (key, sofar) => {
        const sees = seen(key, 1);
        const keep = (next: Floats, n: number): Floats => x.select(x.broadcast(sees, next.shape), next, at(sofar, n));
        return attend(sofar, key, 1).map(keep) as readonly Floats[] as State;
      });
    }

    function store([, total, ...sums]: State): void {
      // The greatest weight is 1, so the total is less only for a query that gives no key any weight. That one gets zeros.
      const share = x.broadcast(x.divf(1, x.maxnumf(total, 1)), [queries, depth]);
      for (const [piece, column] of starts.entries()) {
        const values = convert(x, x.mulf(at(sums, piece), share), dtype);
        x.storeTile(values, x.initTile(out, [batch, head, row, column], [queries, depth]));
      }
    }

    if (parts === 1) {
      store(state);
      return;
    }
    const joined = joinStates(x, parts, state);
    x.if(x.cmpi('eq', part, 0), () => {
      store(joined);
    });
  });
}
