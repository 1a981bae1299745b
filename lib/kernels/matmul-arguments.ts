// The checks of what `matmul` is given.
import type { Multipliable } from '../dsl/compute-ops';
import { checkChoice, checkOptions } from '../ir/arguments';
import { type DType, isFloat } from '../ir/elements';
import { at, invalidArgument, show, XeTileError } from '../ir/error';
import { counted, formatList } from '../ir/format';
import { sameItems, type Shape } from '../ir/types';
import { checkTensor, Tensor } from '../runtime/tensor';
import { type Activation, ACTIVATION_NAMES } from './activations';
import { checkConfig } from './config';
import { type TracedEpilogue, traceEpilogue } from './epilogue';
import { MATMUL_CONFIG_KEYS, type MatmulConfig } from './matmul-config';
import { widened, workingType } from './matmul-ending';
import { checkTensorOf, FLOAT_DTYPES, withRank } from './operands';
import { overlaps } from './overlap';

export const MATMUL_DTYPES = ['f32', 'f16', 'bf16', 'i8', 'u8'] as const;
/** Those that f32 or i32 holds exactly. */
const OUT_TYPES = [...FLOAT_DTYPES, 'i32', 'i16', 'i8', 'u8'] as const;
export type OutType = (typeof OUT_TYPES)[number];

const OPTIONS = ['bias', 'activation', 'epilogue', 'extras', 'outType', 'out', 'tf32', 'config'] as const;
type Options = Readonly<Partial<Record<(typeof OPTIONS)[number], unknown>>>;

export interface MatmulCall {
  readonly dtype: Multipliable | 'tf32';
  /** Of the result. */
  readonly shape: Shape;
  readonly outType: OutType;
  readonly out: Tensor | undefined;
  readonly bias: Tensor | undefined;
  readonly activation: Activation | undefined;
  readonly epilogue: TracedEpilogue | undefined;
  readonly extras: readonly (readonly [name: string, input: Tensor | number])[];
  readonly config: Partial<MatmulConfig>;
}

function checkDtypes(a: Tensor, b: Tensor): Multipliable {
  const dtype = MATMUL_DTYPES.find((candidate) => candidate === a.dtype);
  if (dtype === b.dtype) return dtype;
  const rule = a.dtype === b.dtype ? `multiplies ${MATMUL_DTYPES.join(', ')}` : 'needs tensors of one dtype';
  throw new XeTileError(
    'DTYPE_MISMATCH',
    `matmul ${rule}, but a is ${a.dtype} and b is ${b.dtype}. Convert with astype().`,
  );
}

/** The type that the tensors are multiplied in. */
export function checkTf32(dtype: Multipliable, tf32: unknown = false): Multipliable | 'tf32' {
  if (!checkChoice('tf32', tf32, [false, true])) return dtype;
  if (dtype === 'f32') return 'tf32';
  throw new XeTileError('DTYPE_MISMATCH', `tf32 is a way to multiply f32, but a and b are ${dtype}. Leave it out.`);
}

function productShapeOf(a: Shape, b: Shape): Shape {
  const refuse = (rule: string): never => {
    throw new XeTileError('SHAPE_MISMATCH', `matmul cannot multiply ${formatList(a)} by ${formatList(b)}: ${rule}.`);
  };
  if (a.length < 2 || b.length < 2) refuse('each needs 2 axes or more. Reshape a vector to [1, n] or [n, 1]');
  if (a.at(-1) !== b.at(-2)) {
    const hint = a.at(-1) === b.at(-1) ? '. Did you mean b.transpose()? The two must be equal' : '';
    refuse(`a has ${counted(at(a, -1), 'column')} and b has ${counted(at(b, -2), 'row')}${hint}`);
  }
  const rank = Math.max(a.length, b.length);
  const right = withRank(b, rank);
  const batch = withRank(a, rank)
    .slice(0, -2)
    .map((size, axis) => {
      const other = at(right, axis);
      if (size !== other && size !== 1 && other !== 1)
        refuse(`batch sizes ${size} and ${other} differ, and neither is 1`);
      return size === 1 ? other : size;
    });
  return [...batch, at(a, -2), at(b, -1)];
}

function checkSideInput(name: string, given: unknown, dtypes: readonly DType[], shape: Shape): Tensor {
  const input = checkTensorOf('matmul', name, given, dtypes);
  const fits = (size: number, axis: number): boolean => size === 1 || size === shape.at(axis - input.shape.length);
  if (input.shape.length <= shape.length && input.shape.every(fits)) return input;
  const rule = `matmul needs ${name} to broadcast to the result's shape ${formatList(shape)}`;
  const examples = `${formatList(shape.slice(-1))} has one for each column, and [${at(shape, -2)}, 1] for each row`;
  throw new XeTileError('SHAPE_MISMATCH', `${rule}, but it has shape ${formatList(input.shape)}. ${examples}.`);
}

function checkExtras({ extras, epilogue }: Options, shape: Shape): MatmulCall['extras'] {
  if (extras === undefined) return [];
  if (typeof extras !== 'object' || extras === null || Array.isArray(extras) || extras instanceof Tensor) {
    throw invalidArgument('extras', 'an object of tensors and numbers, such as { residual }', extras);
  }
  if (epilogue === undefined) {
    throw new XeTileError('INVALID_ARGUMENT', 'matmul passes extras to an epilogue, but it was given no epilogue.');
  }
  return Object.entries(extras).map(([name, input]: [string, unknown]) => {
    if (!/^\w+$/.test(name)) throw invalidArgument('a name in extras', 'letters, digits and underscores', name);
    return [name, typeof input === 'number' ? input : checkSideInput(`extras.${name}`, input, OUT_TYPES, shape)];
  });
}

function checkOut({ out, outType }: Options, shape: Shape): Tensor<OutType> | undefined {
  if (out === undefined) return undefined;
  const dtypes = outType === undefined ? OUT_TYPES : [checkChoice('outType', outType, OUT_TYPES)];
  const checked = checkTensorOf('matmul', 'out', out, dtypes);
  if (sameItems(checked.shape, shape)) return checked;
  const shapes = `the product has shape ${formatList(shape)} and out has ${formatList(checked.shape)}`;
  throw new XeTileError('SHAPE_MISMATCH', `matmul needs out to have the product's shape, but ${shapes}.`);
}

function checkActivation(given: unknown, working: 'f32' | 'i32'): Activation | undefined {
  if (given === undefined) return undefined;
  const activation = checkChoice('the activation', given, ACTIVATION_NAMES);
  if (working === 'f32' || activation === 'relu') return activation;
  const problem = `The activation ${show(activation)} gives fractions, but this is a product of integers.`;
  throw new XeTileError('DTYPE_MISMATCH', `${problem} Ask for floats with outType: 'f32'.`);
}

export function checkMatmul(a: Tensor, b: Tensor, options: Options): MatmulCall {
  checkOptions('matmul', options, OPTIONS);
  const stored = checkDtypes(checkTensor('a', a), checkTensor('b', b));
  const shape = productShapeOf(a.shape, b.shape);
  const out = checkOut(options, shape);
  const { outType: stated = out?.dtype } = options;
  const outType = stated === undefined ? widened(stored) : checkChoice('outType', stated, OUT_TYPES);
  const working = workingType(stored, outType);

  const biasTypes = [...(working === 'f32' ? FLOAT_DTYPES : []), ...(isFloat(stored) ? [] : (['i32'] as const))];
  const bias = options.bias === undefined ? undefined : checkSideInput('bias', options.bias, biasTypes, shape);
  const extras = checkExtras(options, shape);
  if (out) {
    const inputs = [
      ['a', a],
      ['b', b],
      ['bias', bias],
      ...extras.map(([name, input]) => [`extras.${name}`, input] as const),
    ] as const;
    const [name] = inputs.find(([, input]) => input instanceof Tensor && overlaps(out, input)) ?? [];
    if (name !== undefined) {
      const reason = `matmul's out overlaps ${name}, which would change while it is read. Use another tensor for out.`;
      throw new XeTileError('INVALID_ARGUMENT', reason);
    }
  }

  const typeOf = (input: Tensor | number): DType => (typeof input === 'number' ? 'f32' : widened(input.dtype));
  return {
    dtype: checkTf32(stored, options.tf32),
    shape,
    outType,
    out,
    bias,
    activation: checkActivation(options.activation, working),
    extras,
    epilogue:
      options.epilogue === undefined
        ? undefined
        : traceEpilogue(options.epilogue, {
            sums: working,
            extras: Object.fromEntries(extras.map(([name, input]) => [name, typeOf(input)])),
            outType,
            isOutTypeStated: stated !== undefined,
          }),
    config: checkConfig('matmul', options.config, MATMUL_CONFIG_KEYS),
  };
}
