// Makes up a launch for a kernel that nothing in its file launches.
import { allocate } from '../../files/errors';
import { loadNpy } from '../../files/npy';
import { dtypeOf } from '../../host/run-launch';
import { originsOf } from '../../ir/effects';
import { type ElementType, isFloat } from '../../ir/elements';
import { at } from '../../ir/error';
import { formatList } from '../../ir/format';
import { allOps, type Func, type Value } from '../../ir/nodes';
import { DIMENSIONS } from '../../ir/ops/gpu';
import { elementCount, type MemRefType, type Shape } from '../../ir/types';
import { mappedSubgroups } from '../../ir/wg-maps';
import { exampleLayout, TYPICAL_SIZE } from '../../runtime/compile';
import { tensor, zeros } from '../../runtime/create';
import type { Kernel, LaunchArgument } from '../../runtime/kernel';
import { addressSources } from '../../runtime/launch-arguments';
import { Tensor } from '../../runtime/tensor';
import { randomSequence } from '../matmul/reference';
import { type GivenArguments, parseNumber, parseShape } from './argument-option';
import type { FileLaunch } from './launches';

export interface SampleOptions {
  readonly grid?: Shape;
  readonly subgroups?: Shape;
  readonly arg?: GivenArguments;
}

/** What the kernel says of itself, in an attribute such as `array<i32: 4, 1, 1>`. */
function statedAxes({ foreignAttributes }: Func, name: string): number[] | undefined {
  const text = foreignAttributes?.get(name) ?? foreignAttributes?.get(`gpu.${name}`) ?? '';
  return /:\s*([1-9]\d*),\s*([1-9]\d*),\s*([1-9]\d*)\s*>/.exec(text)?.slice(1).map(Number);
}

/** Two along each axis that the kernel asks about, which is enough for neighbours to meet. */
function askedAxes(func: Func, query: 'gpu.block_id' | 'gpu.thread_id'): number[] {
  const asked = allOps(func.body).flatMap((op) =>
    op.name === query || op.name === 'gpu.global_id' ? [op.attributes.dimension] : [],
  );
  return DIMENSIONS.map((dimension) => (asked.includes(dimension) ? 2 : 1));
}

function usualSubgroups(func: Func): number[] {
  const mapped = mappedSubgroups(func);
  const asked = askedAxes(func, 'gpu.thread_id');
  const asksNumber = allOps(func.body).some(({ name }) => name === 'gpu.subgroup_id');
  const usual = statedAxes(func, 'known_block_size') ?? (asksNumber && elementCount(asked) === 1 ? [2, 1, 1] : asked);
  return mapped === undefined || mapped === elementCount(usual) ? usual : [mapped, 1, 1];
}

/** Floats from -1 to 1, and integers small enough to index with. */
function randomTensor(shape: Shape, element: ElementType, random: () => number): Tensor {
  const values = allocate(Float32Array, elementCount(shape), `a tensor of shape ${formatList(shape)}`);
  const span = element === 'i1' ? 2 : 4;
  for (let n = 0; n < values.length; n++) values[n] = isFloat(element) ? 2 * random() - 1 : Math.floor(span * random());
  return tensor(values, { shape, dtype: dtypeOf(element), device: 'cpu' });
}

/** With the strides that the parameter's type asks for. */
async function sampleTensor(
  name: string,
  type: MemRefType,
  given: string | undefined,
  random: () => number,
): Promise<Tensor> {
  const values = given?.toLowerCase().endsWith('.npy')
    ? await loadNpy(given, { dtype: dtypeOf(type.element), device: 'cpu' })
    : randomTensor(
        exampleLayout(type, given === undefined ? given : parseShape(name, given)).shape,
        type.element,
        random,
      );
  const { shape, strides } = exampleLayout(type, values.shape);
  const span = shape.reduce((sum, size, axis) => sum + Math.max(size - 1, 0) * at(strides, axis), 1);
  return zeros([span], { dtype: values.dtype, device: 'cpu' }).view(shape, strides).copyFrom(values);
}

/** For each parameter that is an address, a matrix of what the kernel's tiles on it hold. */
function addressTypes(func: Func): Map<Value, MemRefType> {
  const origins = originsOf(func);
  const tiles = allOps(func.body).flatMap((op) => (op.name === 'xetile.init_tile' ? op.results : []));
  return new Map(
    addressSources(func).unanchored.map((sources) => {
      const base = at(func.body.arguments, at(sources, 0));
      const element = tiles.find((tile) => origins(tile).has(base))?.type.element ?? 'i8';
      return [base, { kind: 'memref', element, shape: ['?', '?'] }];
    }),
  );
}

export async function sampleLaunch(name: string, kernel: Kernel, options: SampleOptions): Promise<FileLaunch> {
  const { func } = kernel;
  const addresses = addressTypes(func);
  const offsets = addressSources(func).all;
  const random = randomSequence();
  const args: LaunchArgument[] = [];
  for (const [position, parameter] of func.body.arguments.entries()) {
    const [parameterName, type] = [at(func.parameterNames, position), addresses.get(parameter) ?? parameter.type];
    const given = options.arg?.get(parameterName);
    if (type.kind === 'memref') args.push(await sampleTensor(parameterName, type, given, random));
    else if (given !== undefined) args.push(parseNumber(parameterName, given));
    else if (offsets.has(position)) args.push(0);
    else args.push(type.element === 'index' ? TYPICAL_SIZE : 1);
  }
  const grid = options.grid ?? statedAxes(func, 'known_grid_size') ?? askedAxes(func, 'gpu.block_id');
  return { name, kernel, grid, subgroups: options.subgroups ?? usualSubgroups(func), args, isFromHost: false };
}

/** The options that ask for this launch, but for its values. */
export function optionsFor({ kernel, grid, subgroups, args }: FileLaunch): string {
  const values = args.map((argument) => (argument instanceof Tensor ? argument.shape.join('x') : String(argument)));
  const given = kernel.func.parameterNames.flatMap((name, n) => (values[n] ? [` --arg ${name}=${values[n]}`] : []));
  return `--grid ${grid.join('x')} --subgroups ${subgroups.join('x')}${given.join('')}`;
}
