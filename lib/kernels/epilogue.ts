// A user's function of the sums, which is traced into the kernel of a product.
import { checkCallback } from '../dsl/checks';
import type { ElementwiseOps } from '../dsl/elementwise-ops';
import { kernel, type KernelBuilder } from '../dsl/kernel';
import { builderName } from '../dsl/names';
import { Traced, type Vector } from '../dsl/values';
import { type ElementType, isFloat } from '../ir/elements';
import { present, XeTileError } from '../ir/error';
import { allOps, type Op } from '../ir/nodes';
import { definitionOf } from '../ir/ops';
import { sameItems } from '../ir/types';
import { convert } from './convert';

/** The ops that treat all elements alike, so that the result cannot depend on how the product is tiled. */
export type EpilogueBuilder = ElementwiseOps & Pick<KernelBuilder, 'constant' | 'splat' | 'for' | 'if'>;

export interface TracedEpilogue {
  /** What the function did when it was traced. Kernels are cached by this, since what it captures may change. */
  readonly opList: string;
  readonly apply: (x: KernelBuilder, sums: Vector, extras: Readonly<Record<string, Vector>>) => Vector;
}

const PROBE_SHAPE = [8, 16] as const;
const HARMLESS_OPS = ['vector.broadcast', 'scf.for', 'scf.if', 'xetile.init_tile', 'xetile.store_tile'];

function checkElementwise(op: Op): void {
  const isUniform = op.name === 'arith.constant' && op.attributes.value.length === 1;
  if (isUniform || definitionOf(op.name).isElementwise || HARMLESS_OPS.includes(op.name)) return;
  const what = op.name === 'arith.constant' ? 'a constant of several numbers' : builderName(op.name);
  const rule = `An epilogue sees one tile at a time, so it must treat all elements alike, and cannot use ${what}.`;
  throw new XeTileError('INVALID_PROGRAM', `${rule} Pass what varies by row or column in extras.`, op);
}

interface Signature {
  readonly sums: ElementType;
  readonly extras: Readonly<Record<string, ElementType>>;
  readonly outType: ElementType;
  /** Whether the caller chose `outType`. */
  readonly isOutTypeStated: boolean;
}

/** Traces the epilogue on its own, which checks it and costs far less than a product's kernel. */
export function traceEpilogue(given: unknown, { sums, extras, outType, isOutTypeStated }: Signature): TracedEpilogue {
  const run = checkCallback('the epilogue', given);
  const apply: TracedEpilogue['apply'] = (x, values, others) => {
    const returned = run(x, values, others);
    if (!(
      returned instanceof Traced &&
      returned.kind === 'vector' &&
      sameItems(present(returned.shape), values.shape)
    )) {
      const what = returned instanceof Traced ? String(returned) : typeof returned;
      throw new XeTileError(
        'INVALID_PROGRAM',
        `An epilogue must return a vector like its sums, but it returned ${what}.`,
      );
    }
    if (isFloat(returned.dtype) && !isFloat(outType) && !isOutTypeStated) {
      const problem = `The epilogue returns ${returned.dtype}, which the result's ${outType} would truncate.`;
      throw new XeTileError('DTYPE_MISMATCH', `${problem} Say which is meant with outType.`);
    }
    return returned as Vector;
  };

  const types = [sums, ...Object.values(extras)];
  const inputs = Object.fromEntries(types.map((type, position) => [`input${position}`, type]));
  const probe = kernel(
    'epilogue',
    { out: { dtype: outType, shape: PROBE_SHAPE }, ...inputs },
    (x, { out, ...scalars }) => {
      const [values, ...others] = Object.values<never>(scalars).map((scalar) => x.splat(scalar, PROBE_SHAPE));
      const named = Object.fromEntries(Object.keys(extras).map((name, position) => [name, present(others[position])]));
      const returned = apply(x, present(values), named) as Vector<ElementType, typeof PROBE_SHAPE>;
      x.storeTile(convert(x, returned, outType), x.initTile(out, [0, 0], PROBE_SHAPE));
    },
  );
  allOps(probe.func.body).forEach(checkElementwise);
  return { opList: Buffer.from(probe.serialize()).toString('base64'), apply };
}
