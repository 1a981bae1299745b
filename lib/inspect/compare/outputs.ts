// Compares what a launch leaves in its tensors when nothing is traced.
import { originsOf, writtenParameters } from '../../ir/effects';
import { byteSize, type ElementType } from '../../ir/elements';
import { at } from '../../ir/error';
import { formatList } from '../../ir/format';
import { allOps, type Func, type Op, operandsOf, type Value } from '../../ir/nodes';
import { definitionOf } from '../../ir/ops';
import type { CheckedArgument } from '../../runtime/launch-arguments';
import { Tensor } from '../../runtime/tensor';
import { indexAt } from '../coordinates';
import { quoting } from '../source-ops';
import { describeMiss, type Errors, largestMagnitude, Tally } from './tally';
import { driftTolerance, type GivenTolerance, overridden } from './tolerances';

/** The errors of a tensor that the kernel writes, with the rounding of every op in them. */
export interface OutputErrors extends Errors {
  readonly parameter: string;
  /** About the first element that is outside the tolerance, if one is, and the ops that write the tensor. */
  readonly message: string | null;
}

/** A multiple of every element's size. */
const PIECE_BYTES = 2 ** 20;

/** Plain bytes that are passed as an address hold whatever the kernel's tiles on them do. */
function elementOf(func: Func, position: number, tensor: Tensor): ElementType {
  const parameter = at(func.body.arguments, position);
  if (parameter.type.kind === 'memref' || tensor.shape.length > 1 || byteSize(tensor.dtype) > 1) return tensor.dtype;
  const origins = originsOf(func);
  const tile = allOps(func.body)
    .flatMap((op) => op.results)
    .find((value) => value.type.kind === 'tile' && origins(value).has(parameter));
  return tile?.type.element ?? tensor.dtype;
}

function writersOf(func: Func, position: number): Op[] {
  const [origins, parameter] = [originsOf(func), at(func.body.arguments, position)];
  const reaches = (value: Value): boolean => value.type.kind !== 'scalar' && origins(value).has(parameter);
  return allOps(func.body).filter((op) => definitionOf(op.name).effect === 'write' && operandsOf(op).some(reaches));
}

export async function compareOutputs(
  func: Func,
  onDevice: readonly CheckedArgument[],
  onCpu: readonly CheckedArgument[],
  given: GivenTolerance,
): Promise<OutputErrors[]> {
  const drift = driftTolerance(func);
  const outputs: OutputErrors[] = [];
  for (const [position, isWritten] of writtenParameters(func).entries()) {
    const [tensor, reference] = [onDevice[position], onCpu[position]];
    if (!isWritten || !(tensor instanceof Tensor) || !(reference instanceof Tensor)) continue;
    const element = elementOf(func, position, tensor);
    const [actual, expected] = await Promise.all([tensor.bytes(), reference.bytes()]);
    const length = expected.length - (expected.length % byteSize(element));
    const starts = Array.from({ length: Math.ceil(length / PIECE_BYTES) }, (_, piece) => piece * PIECE_BYTES);
    const pieceOf = (bytes: Uint8Array, start: number): Uint8Array =>
      bytes.subarray(start, Math.min(start + PIECE_BYTES, length));

    const tolerance = overridden(drift(element), given);
    const scale =
      tolerance.scale === 'largest'
        ? starts.reduce((most, start) => Math.max(most, largestMagnitude(pieceOf(expected, start), element)), 0)
        : undefined;
    const tally = new Tally(element, tolerance);
    const parameter = at(func.parameterNames, position);
    let message: string | null = null;
    for (const start of starts) {
      const miss = tally.add(pieceOf(actual, start), pieceOf(expected, start), scale);
      if (!miss) continue;
      const index = indexAt(start / byteSize(element) + miss.position, tensor.shape);
      message ??= [
        `Element ${formatList(index)} of '${parameter}' is ${describeMiss(miss, tensor.device.name)}`,
        ...writersOf(func, position).map((op) => quoting(`${op.name} writes that tensor:`, op.location)),
      ].join('\n');
    }
    outputs.push({ parameter, ...tally.errors, message });
  }
  return outputs;
}
