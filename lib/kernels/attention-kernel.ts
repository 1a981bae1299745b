// Flash attention: a subgroup takes a block of queries through the keys, and holds one block of scores at a time.
import { kernel, type KernelBuilder } from '../dsl/kernel';
import type { Index, Scalar, Tile, Vector } from '../dsl/values';
import type { Pair } from '../ir/types';
import type { Kernel } from '../runtime/kernel';
import { type Block, blockAt, blockStager, type Head, prefetchBlock } from './attention-blocks';
import type { AttentionTiling } from './attention-tiling';
import { convert } from './convert';
import { absorb, emptyState, joinSubgroups, type State, weightedMeans } from './online-softmax';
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
  readonly hasBlockIo: boolean;
  /** Whether the blocks that need a mask have a loop of their own. That doubles the code, and spares the rest a branch. */
  readonly masksApart: boolean;
  /** If the subgroups stage blocks in shared local memory: the sub-group size. */
  readonly stagingLanes: number | undefined;
  readonly q: Orientation;
  readonly k: Orientation;
  readonly v: Orientation;
}

type Floats = Vector<'f32', Pair>;

/** True in row i before column `i + reach`. */
function lowerTriangle(x: KernelBuilder, shape: Pair, reach: Scalar<'index'>): Vector<'i1', Pair> {
  const count = (line: Pair): Vector<'i32', Pair> => x.shapeCast(x.indexCast(x.step(line[0] * line[1]), 'i32'), line);
  const columns = x.subi(count([1, shape[1]]), x.splat(x.indexCast(reach, 'i32'), [1, shape[1]]));
  return x.cmpi('slt', x.broadcast(columns, shape), x.broadcast(count([shape[0], 1]), shape));
}

function areValuesFinite(x: KernelBuilder, head: Head, from: Index, to: Index, piece: Pair): Scalar<'i1'> {
  const [keys, depth] = piece;
  // Only an infinity or a NaN times 0 is not 0.
  const zeros = x.constant(0, head.v.dtype, [1, keys]);
  const [probe] = x.for(from, to, keys, [x.constant(0, 'f32', [1, depth])], (key, initial) =>
    x.for(0, x.dim(head.v, 3), depth, initial, (start, [sofar]) => [
      x.tileMma(zeros, blockAt(x, head, key, piece).values(start), sofar),
    ]),
  );
  return x.isfinite(x.vectorReduction('add', x.shapeCast(probe, [depth])));
}

/** The grid counts blocks of queries, heads and batches. `scale` includes log₂ e, since `exp2` is the cheaper op. */
export function buildAttention(variant: AttentionVariant): Kernel {
  const { dtype, weightType, queries, keys, depth, subgroups, subgroupsAlongKeys: parts, causal } = variant;
  const { pieces, hasBlockIo, masksApart, stagingLanes: lanes } = variant;
  const width = pieces * depth;
  const parameters = {
    q: matrices(dtype, 2, variant.q),
    k: matrices(dtype, 2, variant.k),
    v: matrices(dtype, 2, variant.v),
    out: matrices(dtype, 2, 'rows'),
    scale: 'f32',
  } as const;

  return kernel('attention', parameters, (x, { q, k, v, out, scale }) => {
    // A workgroup's subgroups take either different queries, or the same queries and turns at the blocks of keys.
    const row = x.muli(parts > 1 ? x.blockId('x') : x.globalId('x'), queries);
    const part = parts > 1 ? x.subgroupId() : 0;
    const [batch, queryHead] = [x.blockId('z'), x.blockId('y')];
    const head: Head = { k, v, position: [batch, x.divui(queryHead, x.divui(x.dim(q, 1), x.dim(k, 1)))] };
    const [queryCount, keyCount] = [x.dim(q, 2), x.dim(k, 2)];
    const ownRows = (source: typeof q, start: Index): Tile<FloatDType> =>
      x.initTile(source, [batch, queryHead, row, start], [queries, depth]);

    // A query sees the keys before `endFor` it. This subgroup's queries all see the blocks before `firstMasked`.
    const endFor = (query: Index): Index =>
      causal ? x.minsi(x.addi(x.addi(query, 1), x.subi(keyCount, queryCount)), keyCount) : keyCount;
    const end = x.select(x.cmpi('slt', row, queryCount), endFor(x.addi(row, queries - 1)), 0);
    const firstMasked = x.muli(x.divui(x.maxsi(endFor(row), 0), keys), keys);
    const seen = (key: Index, count: number): Vector<'i1', Pair> => {
      const ahead = x.subi(endFor(row), key);
      return causal ? lowerTriangle(x, [queries, count], ahead) : x.createMask([queries, ahead], [queries, count]);
    };
    // A hidden key has weight 0, which would not hide an infinity or a NaN among its values.
    const isSafe = !causal || areValuesFinite(x, head, firstMasked, end, [keys, depth]);
    const blocksEnd = x.select(isSafe, end, x.minsi(firstMasked, end));

    // Block IO reads the queries again so cheaply that their registers are better spent on more of them.
    const starts = Array.from({ length: pieces }, (_, piece) => piece * depth);
    const held = lanes === undefined ? [] : starts.map((start) => x.loadTile(ownRows(q, start)));

    function productsWith(block: Block): Floats {
      const addPiece = (sofar: Floats, start: Index, left = x.loadTile(ownRows(q, start))): Floats => {
        const right = block.keys(start);
        return x.tileMma(convert(x, left, right.dtype), right, sofar);
      };
      const zeros: Floats = x.constant(0, 'f32', [queries, keys]);
      // Keys that are gathered lane by lane take too much code to unroll.
      return hasBlockIo || lanes !== undefined
        ? starts.reduce((sofar, start, piece) => addPiece(sofar, start, held[piece]), zeros)
        : x.for(0, x.dim(q, 3), depth, [zeros], (start, [sofar]) => [addPiece(sofar, start)])[0];
    }

    function attendToBlock(sofar: State, key: Index, block: Block, isMasked?: boolean): State {
      const products = productsWith(block);
      const all = x.mulf(products, x.splat(scale, products.shape));
      const scoresIf = (masks: boolean) => (): [Floats] => [masks ? x.select(seen(key, keys), all, -Infinity) : all];
      const [scores] =
        isMasked === undefined
          ? x.if(x.cmpi('slt', key, firstMasked), scoresIf(false), scoresIf(true))
          : scoresIf(isMasked)();
      return absorb(x, sofar, scores, (sums, weights, piece) =>
        x.tileMma(convert(x, weights, weightType), convert(x, block.values(piece * depth), weightType), sums),
      );
    }

    /** Slow, but a query that does not see the key never meets its value. */
    function attendToOne(sofar: State, key: Index): State {
      const [one, sees] = [blockAt(x, head, key, [1, depth]), seen(key, 1)];
      const stretch = (line: Vector<FloatDType, Pair>): Floats =>
        x.broadcast(convert(x, line, 'f32'), [queries, depth]);
      const [terms] = x.for(0, x.dim(q, 3), depth, [x.constant(0, 'f32', [queries, depth])], (start, [partial]) => [
        x.fma(convert(x, x.loadTile(ownRows(q, start)), 'f32'), stretch(x.transpose(one.keys(start))), partial),
      ]);
      const scores = x.mulf(x.reduction('add', terms, [1]), x.splat(scale, sees.shape));
      return absorb(x, sofar, x.select(sees, scores, -Infinity), (sums, weights, piece) => {
        const values = x.select(x.broadcast(sees, sums.shape), stretch(one.values(piece * depth)), 0);
        return x.fma(stretch(weights), values, sums);
      });
    }

    let state = emptyState(x, [queries, depth], pieces);
    if (masksApart) {
      const attendToAll = (from: Index, to: Index, isMasked: boolean): State =>
        x.for(from, to, keys, state, (key, sofar) =>
          attendToBlock(sofar, key, blockAt(x, head, key, [keys, depth]), isMasked),
        );
      state = attendToAll(0, x.minsi(firstMasked, blocksEnd), false);
      state = attendToAll(firstMasked, blocksEnd, true);
    } else if (lanes === undefined) {
      state = x.for(x.muli(part, keys), blocksEnd, parts * keys, state, (key, sofar) => {
        if (hasBlockIo) prefetchBlock(x, head, x.addi(key, parts * keys), [keys, width], subgroups);
        return attendToBlock(sofar, key, blockAt(x, head, key, [keys, depth]));
      });
    } else {
      // Every subgroup helps to stage each block that any of them needs.
      const stage = blockStager(x, head, variant, { dtype: weightType, width, lanes });
      const lastRow = x.subi(x.muli(x.addi(x.blockId('x'), 1), subgroups * queries), 1);
      state = x.for(0, endFor(lastRow), keys, state, (key, sofar) => {
        const block = stage(key);
        return x.if(
          x.cmpi('slt', key, blocksEnd),
          () => attendToBlock(sofar, key, block),
          () => sofar,
        );
      });
    }
    if (causal) state = x.for(x.addi(blocksEnd, part), end, parts, state, (key, sofar) => attendToOne(sofar, key));
    if (parts > 1) state = joinSubgroups(x, parts, state);

    x.if(x.cmpi('eq', part, 0), () => {
      for (const [piece, means] of weightedMeans(x, state).entries()) {
        x.storeTile(convert(x, means, dtype), ownRows(out, piece * depth));
      }
    });
  });
}
