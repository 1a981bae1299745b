// Flash attention: a subgroup takes a block of queries through the keys, and holds one block of scores at a time.
import { kernel, type KernelBuilder } from '../dsl/kernel';
import type { Index, Scalar, Vector } from '../dsl/values';
import type { Pair } from '../ir/types';
import type { Kernel } from '../runtime/kernel';
import type { AttentionTiling } from './attention-tiling';
import { convert } from './convert';
import { absorb, chooseRows, emptyState, joinSubgroups, type State, weightedMeans } from './online-softmax';
import { type FloatDType, matrices } from './operands';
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

/** True in row i up to column `i + reach`. */
function lowerTriangle(x: KernelBuilder, shape: Pair, reach: Scalar<'index'>): Vector<'i1', Pair> {
  const count = (line: Pair): Vector<'i32', Pair> => x.shapeCast(x.indexCast(x.step(line[0] * line[1]), 'i32'), line);
  const columns = x.subi(count([1, shape[1]]), x.splat(x.indexCast(reach, 'i32'), [1, shape[1]]));
  return x.cmpi('sle', x.broadcast(columns, shape), x.broadcast(count([shape[0], 1]), shape));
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

    function scoresOf(key: Index, count: number): Floats {
      let products: Floats = x.constant(0, 'f32', [queries, count]);
      for (const start of starts) {
        const query = x.loadTile(x.initTile(q, [batch, head, row, start], [queries, depth]));
        products = x.tileMma(query, x.transpose(rowsOf(k, key, count, start)), products);
      }
      return x.mulf(products, x.splat(scale, products.shape));
    }

    const attend = (state: State, key: Index, scores: Floats): State =>
      absorb(x, state, scores, (piece) => rowsOf(v, key, scores.shape[1], piece * depth), weightType);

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

    const empty = emptyState(x, [queries, depth], starts.length);
    let state: State = x.for(x.muli(part, keys), blocksEnd, parts * keys, empty, (key, sofar) => {
      if (variant.prefetches) prefetch(x.addi(key, parts * keys));
      const all = scoresOf(key, keys);
      const masked = (): [Floats] => [x.select(seen(key, keys), all, -Infinity)];
      const [scores] = x.if(x.cmpi('slt', key, firstMasked), () => [all], masked);
      return attend(sofar, key, scores);
    });
    if (causal) {
      // If there is such a value, the rest of the keys go one at a time, and only to the queries that see them.
      state = x.for(x.addi(blocksEnd, part), end, parts, state, (key, sofar) =>
        chooseRows(x, seen(key, 1), attend(sofar, key, scoresOf(key, 1)), sofar),
      );
    }
    if (parts > 1) state = joinSubgroups(x, parts, state);

    x.if(x.cmpi('eq', part, 0), () => {
      for (const [piece, means] of weightedMeans(x, state).entries()) {
        x.storeTile(convert(x, means, dtype), x.initTile(out, [batch, head, row, piece * depth], [queries, depth]));
      }
    });
  });
}
