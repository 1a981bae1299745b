// Passes over the rows of a matrix. A row that fits one tile is loaded once; a longer one, in every pass.
import type { KernelBuilder } from '../dsl/kernel';
import type { Index, MemRef, Vector } from '../dsl/values';
import type { Pair } from '../ir/types';
import { evenMap } from './config';
import { convert } from './convert';
import { batchPosition, type FloatDType } from './operands';
import type { RowTiling } from './row-tiling';

export type Floats = Vector<'f32', Pair>;

export interface SweepVariant extends RowTiling {
  /** Whether a row takes more than one tile. */
  readonly isLong: boolean;
  /** Whether the last tile reaches past the end of the row. */
  readonly isRagged: boolean;
}

/** Gives a tile of numbers from a tile of the input and the column that it starts at. */
type Pass = (values: Floats, column: Index) => Floats;

export interface Sweep {
  /** A column with one number for each row: all that `pass` gives for the row and its padding, combined. */
  readonly reduce: (kind: 'add' | 'maxnumf', pass: Pass) => Floats;
  readonly store: (output: MemRef<FloatDType>, pass: Pass) => void;
  /** A column with the first element of each row. */
  readonly firstColumn: () => Floats;
  /** Repeats a column or a row to fill a tile. */
  readonly stretch: (line: Floats) => Floats;
  /** The same tile, with 0 past the end of the row. */
  readonly trim: (values: Floats, column: Index) => Floats;
}

/** The grid's x axis counts tiles of rows. Columns past the end of a row hold `padding`. */
export function sweep(x: KernelBuilder, input: MemRef<FloatDType>, variant: SweepVariant, padding = 0): Sweep {
  const { tile, sgLayout, isLong, isRagged } = variant;
  const [height, width] = tile;
  const wgMap = evenMap(tile, sgLayout);
  const first = [...batchPosition(x, input), x.muli(x.blockId('x'), height)];
  const length = x.dim(input, first.length);

  const load = (column: Index): Floats =>
    convert(x, x.loadTile(x.initTile(input, [...first, column], tile, { wgMap }), { padding }), 'f32');
  const whole = isLong ? undefined : load(0);

  function reduceTile(kind: 'add' | 'maxnumf', values: Floats): Floats {
    if (!wgMap || wgMap.sgLayout[1] === 1) return x.reduction(kind, values, [1]);
    // Each subgroup reduces its own part of the row, so that only one number of each goes to the others.
    const [rows, reductionSize] = wgMap.sgData;
    const parts = x.reduction(kind, values, [1], { reductionSize, wgMap: { ...wgMap, sgData: [rows, 1] } });
    return x.reduction(kind, x.convertLayout(parts, { ...wgMap, sgData: [rows, wgMap.sgLayout[1]] }), [1]);
  }

  return {
    reduce(kind, pass) {
      if (whole) return reduceTile(kind, pass(whole, 0));
      const [combine, identity] = kind === 'add' ? [x.addf, 0] : [x.maxnumf, -Infinity];
      const [totals] = x.for(0, length, width, [x.constant(identity, 'f32', tile, { wgMap })], (column, [sofar]) => [
        combine(sofar, pass(load(column), column)),
      ]);
      return reduceTile(kind, totals);
    },

    store(output, pass) {
      const storeAt = (column: Index): void => {
        const values = convert(x, pass(whole ?? load(column), column), output.dtype);
        x.storeTile(values, x.initTile(output, [...first, column], tile, { wgMap }));
      };
      if (whole) storeAt(0);
      else x.for(0, length, width, storeAt);
    },

    firstColumn: () => convert(x, x.loadTile(x.initTile(input, [...first, 0], [height, 1])), 'f32'),

    stretch: (line) => x.broadcast(line, tile, { wgMap }),

    trim: (values, column) =>
      isRagged ? x.select(x.createMask([height, x.subi(length, column)], tile), values, 0) : values,
  };
}
