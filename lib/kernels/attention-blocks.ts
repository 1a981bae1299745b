// How a subgroup comes by a block of keys and values.
import type { KernelBuilder } from '../dsl/kernel';
import type { Index, MemRef, Vector } from '../dsl/values';
import type { Pair } from '../ir/types';
import type { AttentionTiling } from './attention-tiling';
import { roundUp } from './config';
import { convert } from './convert';
import type { FloatDType } from './operands';

type Numbers = Vector<FloatDType, Pair>;

/** The keys and values of one head. */
export interface Head {
  readonly k: MemRef<FloatDType>;
  readonly v: MemRef<FloatDType>;
  /** Its batch, and its number there. */
  readonly position: readonly [Index, Index];
}

/** Each gives the piece of the head size that begins at `start`. */
export interface Block {
  /** One key in each column. */
  readonly keys: (start: Index) => Numbers;
  /** One value in each row. */
  readonly values: (start: Index) => Numbers;
}

/** The block of `[keys, depth]` pieces from `key` on, read where it lies. */
export function blockAt(x: KernelBuilder, { k, v, position }: Head, key: Index, piece: Pair): Block {
  const load = (source: MemRef<FloatDType>, start: Index): Numbers =>
    x.loadTile(x.initTile(source, [...position, key, start], piece));
  return { keys: (start) => x.transpose(load(k, start)), values: (start) => load(v, start) };
}

/** Each of the subgroups that will read a block asks for its share. */
export function prefetchBlock(x: KernelBuilder, head: Head, key: Index, block: Pair, subgroups: number): void {
  const share = Math.ceil(block[0] / subgroups);
  const corner = [...head.position, x.addi(key, x.muli(subgroups > 1 ? x.subgroupId() : 0, share)), 0];
  for (const source of [head.k, head.v]) x.prefetchTile(x.initTile(source, corner, [share, block[1]]));
}

/**
 * Gives a function by which all subgroups copy a block into shared local memory together. Without block IO, reading it
 * from there costs each of them far less. They copy it in fragments of `lanes` columns, as products take it.
 */
export function blockStager(
  x: KernelBuilder,
  head: Head,
  { keys, depth, subgroups }: AttentionTiling,
  { dtype, width, lanes }: { readonly dtype: FloatDType; readonly width: number; readonly lanes: number },
): (key: Index) => Block {
  const bufferOf = (rows: number, columns: number): MemRef<FloatDType, Pair> =>
    x.alloc(dtype, [roundUp(rows, depth), roundUp(columns, lanes)]);
  const [keyBuffer, valueBuffer] = [bufferOf(width, keys), bufferOf(keys, width)];

  function fill(buffer: MemRef<FloatDType, Pair>, load: (row: Index, column: Index) => Numbers): void {
    const [down, across] = [buffer.shape[0] / depth, buffer.shape[1] / lanes];
    x.for(x.subgroupId(), down * across, subgroups, (n) => {
      // The last remainder changes nothing, but shows the compiler that the fragment lies inside the buffer.
      const [row, column] = [x.muli(x.remui(x.divui(n, across), down), depth), x.muli(x.remui(n, across), lanes)];
      x.storeTile(convert(x, load(row, column), dtype), x.initTile(buffer, [row, column], [depth, lanes]));
    });
  }

  return (key) => {
    x.barrier();
    fill(keyBuffer, (row, column) => blockAt(x, head, x.addi(key, column), [lanes, depth]).keys(row));
    fill(valueBuffer, (row, column) => blockAt(x, head, x.addi(key, row), [depth, lanes]).values(column));
    x.barrier();
    return {
      keys: (start) => x.loadTile(x.initTile(keyBuffer, [start, 0], [depth, keys])),
      values: (start) => x.loadTile(x.initTile(valueBuffer, [0, start], [keys, depth])),
    };
  };
}
