// Runs the known-answer kernels.
import { byteSize, ELEMENTS } from '../../ir/elements';
import { at, present } from '../../ir/error';
import { parseProgram } from '../../mlir';
import { native, type NativeView } from '../addon';
import { Programs } from '../programs';
import type { Queue } from '../queue';
import type { Steps } from '../work';
import { CASES } from './cases';
import { type Case, type Element, type Matrix, textOf } from './kernel-text';

export const PATHS = Object.keys(CASES);

export interface Verdict {
  /** Whether the kernel takes the path that it is named for. Where a device lacks that, it takes another. */
  readonly takesPath: boolean;
  /** In whole sentences, if it failed. */
  readonly problem: string | undefined;
}

function numbersOf({ shape: [rows, columns] }: Matrix, element: Element): Float64Array {
  return Float64Array.from({ length: rows * columns }, (_, n) => element(Math.floor(n / columns), n % columns));
}

function allocate(queue: Queue, { dtype, shape, isColumnMajor }: Matrix): NativeView {
  const [rows, columns] = shape;
  const memory = queue.allocate(rows * columns * byteSize(dtype));
  const element = ELEMENTS[dtype === 'tf32' ? 'f32' : dtype].code;
  return { memory, element, offset: 0, shape, strides: isColumnMajor ? [1, rows] : [columns, 1] };
}

/** Every answer is an integer that its type holds, so no device may round it. */
function compare({ matrices, expected }: Case, actual: Float64Array): string | undefined {
  const wanted = numbersOf(matrices.out, expected);
  const wrong = [...wanted.keys()].filter((n) => actual[n] !== wanted[n]);
  const [first] = wrong;
  if (first === undefined) return undefined;
  const [, columns] = matrices.out.shape;
  const example = `[${Math.floor(first / columns)}, ${first % columns}] is ${String(actual[first])} for ${String(wanted[first])}`;
  return `${wrong.length} of ${wanted.length} values are wrong, of which ${example}.`;
}

/** Throws for a failure that says nothing of the path, such as a lack of memory or the loss of the device. */
export function* testPath(queue: Queue, path: string, record = queue.record): Steps<Verdict> {
  const test = present(CASES[path], `the self-test of ${path}`)();
  const { gpuModules } = parseProgram(textOf(path, test), `<self-test of ${path}>`);
  const kernel = new Programs(at(at(gpuModules, 0).kernels, 0)).for(record).handle;
  const { out, ...inputs } = test.matrices;
  const matrices = [...Object.values(inputs), out];
  const numbers = matrices.map((matrix) => numbersOf(matrix, matrix.element));

  const args: NativeView[] = [];
  try {
    for (const matrix of matrices) args.push(allocate(queue, matrix));
    const { grid = [1, 1, 1], subgroups = 1 } = test;
    const trial = queue.trial({ kernel, grid, subgroups: [subgroups, 1, 1], args }, numbers);
    yield trial;
    const { failure, notice } = trial;
    if (failure?.code === 'BUILD_FAILED' || failure?.code === 'KERNEL_FAULT')
      return { takesPath: true, problem: failure.reason };
    if (failure) throw failure;
    return { takesPath: present(notice?.paths).includes(path), problem: compare(test, at(numbers, -1)) };
  } finally {
    native((addon) => {
      for (const { memory } of args) addon.release(memory);
    });
  }
}
