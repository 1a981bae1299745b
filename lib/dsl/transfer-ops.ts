// The vector ops of programs that are written without tiles. They are compiled to tile ops.
import type { CombiningKind } from '../ir/combining';
import type { ElementType, IntegerType } from '../ir/elements';
import { invalidArgument } from '../ir/error';
import { type Extent, type MemRefType, scalarType, type Shape, vectorType } from '../ir/types';
import { checkShape } from './checks';
import type { KindFor, Mask } from './tile-ops';
import type { Trace } from './trace';
import type { Indices, MapOptions, MemRef, Numeric, Plain, Scalar, Vector } from './values';

interface TransferOptions extends MapOptions {
  /** The memref's axis that each axis of the vector goes along, by default the last ones. In a read, -1 repeats. */
  readonly axes?: Shape | undefined;
  /** It has the vector's axes that move through memory, in the memref's order. */
  readonly mask?: Vector<'i1'> | undefined;
}

export interface TransferOps {
  /** Reads a vector of `shape` from `indices` on. What is masked off or outside takes `padding`, by default 0. */
  readonly transferRead: <E extends ElementType, Axes extends readonly Extent[], const S extends Shape>(
    source: MemRef<E, Axes>,
    indices: Indices<Axes>,
    shape: S,
    options?: TransferOptions & { readonly padding?: NoInfer<Scalar<E>> | Plain | undefined },
  ) => Vector<E, S>;

  /** Writes a vector from `indices` on. What is masked off or outside is dropped. */
  readonly transferWrite: <E extends ElementType, Axes extends readonly Extent[]>(
    value: NoInfer<Vector<E>>,
    destination: MemRef<E, Axes>,
    indices: Indices<Axes>,
    options?: TransferOptions,
  ) => void;

  /** Reads the elements at `offsets` from the one at `indices`. What is masked off takes `passThrough`, by default 0. */
  readonly gather: <E extends ElementType, Axes extends readonly Extent[], S extends Shape>(
    base: MemRef<E, Axes>,
    indices: Indices<Axes>,
    offsets: Vector<IntegerType, S>,
    mask?: Mask<S>,
    passThrough?: NoInfer<Vector<E, S>> | Plain,
    options?: MapOptions,
  ) => Vector<E, S>;

  /** Writes the elements at `offsets` from the one at `indices`, unless they are masked off. */
  readonly scatter: <E extends ElementType, Axes extends readonly Extent[], S extends Shape>(
    value: NoInfer<Vector<E, S>> | Plain,
    base: MemRef<E, Axes>,
    indices: Indices<Axes>,
    offsets: Vector<IntegerType, S>,
    mask?: Mask<S>,
  ) => void;

  /**
   * Multiplies `lhs` by `rhs` and combines into `acc`, as a formula with a letter for each axis says: `'mk,kn->mn'` is
   * a matrix product. A mask has an axis for each letter: those of `acc`, then the others as they first appear.
   */
  readonly contract: <E extends ElementType, Sum extends Numeric>(
    formula: `${string},${string}->${string}`,
    lhs: Vector<E>,
    rhs: NoInfer<Vector<E>>,
    acc: Sum,
    options?: MapOptions & {
      readonly kind?: KindFor<CombiningKind, Sum['dtype']>;
      readonly mask?: Vector<'i1'> | undefined;
    },
  ) => Sum;
}

const lastAxes = (memref: MemRefType, shape: Shape): number[] =>
  [...memref.shape.keys()].slice(memref.shape.length - shape.length);

function iteratorsOf(formula: unknown): Record<`${'lhs' | 'rhs' | 'acc'}_iterators`, number[]> {
  const match = typeof formula === 'string' && /^([a-z]*),([a-z]*)->([a-z]*)$/i.exec(formula.replaceAll(' ', ''));
  if (!match) throw invalidArgument('the formula', "a letter for each axis, as in 'mk,kn->mn'", formula);
  const [, lhs = '', rhs = '', acc = ''] = match;
  const letters = [...new Set(acc + lhs + rhs)];
  const numbered = (axes: string): number[] => Array.from(axes, (letter) => letters.indexOf(letter));
  return { lhs_iterators: numbered(lhs), rhs_iterators: numbered(rhs), acc_iterators: numbered(acc) };
}

export function transferOps(trace: Trace): TransferOps {
  return {
    transferRead(source, indices, shape, options) {
      const op = trace.begin('vector.transfer_read', options, ['axes', 'mask', 'padding']);
      const memref = op.operand('source', source);
      const type = vectorType(checkShape(shape), memref.element);
      const { axes = lastAxes(memref, type.shape), mask, padding = 0 } = op.options;
      op.operand('padding', padding, scalarType(memref.element));
      return op.finish({ operands: { indices, mask }, attributes: { axes }, type });
    },

    transferWrite(value, destination, indices, options) {
      const op = trace.begin('vector.transfer_write', options, ['axes', 'mask']);
      const [memref, { shape }] = [op.operand('destination', destination), op.operand('value', value)];
      const { axes = lastAxes(memref, shape), mask } = op.options;
      op.finish({ operands: { indices, mask }, attributes: { axes } });
    },

    gather(base, indices, offsets, mask = true, passThrough = 0, options) {
      const op = trace.begin('vector.gather', options);
      const [{ element }, { shape }] = [op.operand('base', base), op.operand('offsets', offsets)];
      op.operand('mask', mask, vectorType(shape, 'i1'));
      op.operand('passThrough', passThrough, vectorType(shape, element));
      return op.finish({ operands: { indices } });
    },

    scatter(value, base, indices, offsets, mask = true) {
      const op = trace.begin('vector.scatter');
      const [{ element }, { shape }] = [op.operand('base', base), op.operand('offsets', offsets)];
      op.operand('mask', mask, vectorType(shape, 'i1'));
      op.operand('value', value, vectorType(shape, element));
      op.finish({ operands: { indices } });
    },

    contract(formula, lhs, rhs, acc, options) {
      const op = trace.begin('vector.contract', options, ['kind', 'mask']);
      const { kind = 'add', mask } = op.options;
      return op.finish({ operands: { lhs, rhs, acc, mask }, attributes: { kind, ...iteratorsOf(formula) } });
    },
  };
}
