// The functions that a program may declare and leave to us.
import { ELEMENTS, type ElementType, isFloat, type Literal } from '../ir/elements';
import { at } from '../ir/error';
import { formatElement, formatList, formatTypes } from '../ir/format';
import { roundFloat } from '../ir/literals';
import type { ExternalFunc } from '../ir/nodes';
import type { Type } from '../ir/types';
import { native, type NativeMatrix } from '../runtime/addon';
import { startThreads } from '../runtime/threads';
import { readElements, writeElements } from './elements';
import { Fault } from './fault';
import type { HostValue, Machine } from './machine';
import { gather, type Memref, scatter } from './memref';
import { formatFloat, formatMemrefHeading, formatScalar, printMemref, PUNCTUATION_TEXT } from './printing';

interface Parameter<Argument extends HostValue> {
  readonly description: string;
  readonly accepts: (type: Type) => boolean;
  /** Never set. It carries the type. */
  readonly argument?: Argument;
}

interface External {
  readonly parameters: readonly Parameter<HostValue>[];
  readonly run: (machine: Machine, args: readonly HostValue[]) => void;
}

function external<Arguments extends HostValue[]>(
  parameters: { [N in keyof Arguments]: Parameter<Arguments[N]> },
  run: (machine: Machine, ...args: Arguments) => void,
): External {
  return {
    parameters,
    run(machine, args) {
      run(machine, ...(args as Arguments));
    },
  };
}

/** Ranked or not. */
const memrefOf = (element?: ElementType): Parameter<Memref> => ({
  description: element ? `memref<*x${formatElement(element)}>` : 'any memref',
  accepts: (type) => (type.kind === 'memref' || type.kind === 'unranked') && type.element === (element ?? type.element),
});

const scalarOf = (...elements: ElementType[]): Parameter<Literal> => ({
  description: elements.join(' or ') || 'any scalar',
  accepts: (type) => type.kind === 'scalar' && (elements.length === 0 || elements.includes(type.element)),
});

function readPair({ heap }: Machine, left: Memref, right: Memref): [ArrayLike<Literal>, ArrayLike<Literal>] {
  const [lefts, rights] = [readElements(heap, left), readElements(heap, right)];
  if (lefts.length === rights.length) return [lefts, rights];
  const shapes = `${formatList(left.shape)} and ${formatList(right.shape)}`;
  throw new Fault(`the memrefs must have as many elements as each other, but their sizes are ${shapes}`);
}

const areSame = (x: number, y: number): boolean => x === y || (Number.isNaN(x) && Number.isNaN(y));

function printAllclose(machine: Machine, actual: Memref, reference: Memref): void {
  const [xs, refs] = readPair(machine, actual, reference);
  let isClose = true;
  for (let n = 0; n < xs.length && isClose; n++) {
    const [x, ref] = [Number(xs[n]), Number(refs[n])];
    isClose = Number.isFinite(ref) ? Math.abs(x - ref) <= 1e-4 + 1e-3 * Math.abs(ref) : areSame(x, ref);
  }
  if (!isClose) machine.failedChecks++;
  machine.write(`[ALLCLOSE: ${isClose ? 'TRUE' : 'FALSE'}]\n`);
}

function printMaxError(machine: Machine, left: Memref, right: Memref): void {
  const [xs, ys] = readPair(machine, left, right);
  for (const kind of ['absolute', 'relative']) {
    let [worst, position] = [0, 0];
    // No error is worse than NaN.
    for (let n = 0; n < xs.length && !Number.isNaN(worst); n++) {
      const [x, y] = [Number(xs[n]), Number(ys[n])];
      if (areSame(x, y)) continue;
      const error = Math.abs((x - y) / (kind === 'relative' ? Math.max(Math.abs(x), Math.abs(y)) : 1));
      if (error > worst || Number.isNaN(error)) [worst, position] = [error, n];
    }
    const [x, y] = [formatFloat(Number(xs[position] ?? 0)), formatFloat(Number(ys[position] ?? 0))];
    machine.write(`Max ${kind} error ${formatFloat(worst)} at idx=${position} (i=${x}, j=${y})\n`);
  }
}

function checkStorable(value: Literal, element: ElementType): void {
  if (isFloat(element) || Number.isFinite(Number(value))) return;
  throw new Fault(`${formatElement(element)} cannot hold ${formatFloat(Number(value))}`);
}

function fill({ heap }: Machine, memref: Memref, value: Literal): void {
  checkStorable(value, memref.element);
  const stored = isFloat(memref.element) ? roundFloat(value, memref.element) : value;
  writeElements(heap, memref, () => stored);
}

function fillRandom(machine: Machine, memref: Memref, low: Literal, high: Literal, integers: Literal): void {
  const [least, range, truncates] = [Number(low), Number(high) - Number(low), Boolean(integers)];
  checkStorable(range, memref.element);
  writeElements(machine.heap, memref, () => {
    const value = least + range * machine.random();
    // Adding 0 turns -0 into 0.
    return truncates ? Math.trunc(value) + 0 : value;
  });
}

function gemm({ heap }: Machine, a: Memref, b: Memref, c: Memref): void {
  const [[m, k], [depth, n], [rows, columns]] = [a.shape, b.shape, c.shape];
  if ([a, b, c].some(({ shape }) => shape.length !== 2) || k !== depth || m !== rows || n !== columns) {
    const shapes = [a, b, c].map(({ shape }) => formatList(shape)).join(', ');
    throw new Fault(`the sizes must be [M, K], [K, N] and [M, N], but they are ${shapes}`);
  }
  heap.check(c.allocation, 'write');
  const toMatrix = (memref: Memref): NativeMatrix => ({
    element: ELEMENTS[memref.element].code,
    bytes: gather(heap, memref),
    rows: at(memref.shape, 0),
    columns: at(memref.shape, 1),
  });
  // A copy, since c may overlap the others.
  const sums = toMatrix(c);
  const bytes = sums.bytes.slice();
  startThreads();
  native((addon) => {
    addon.referenceGemm(toMatrix(a), toMatrix(b), { ...sums, bytes });
  });
  scatter(heap, c, bytes);
}

const SUFFIXES = Object.entries({
  F16: 'f16',
  BF16: 'bf16',
  F32: 'f32',
  F64: 'f64',
  I8: 'i8',
  I16: 'i16',
  I32: 'i32',
  I64: 'i64',
  Ind: 'index',
} as const);

const printText = (text: string): External =>
  external([], ({ write }) => {
    write(text);
  });

const printScalar = (parameter: Parameter<Literal>, element: ElementType): External =>
  external([parameter], ({ write }, value) => {
    write(formatScalar(value, element));
  });

function* listExternals(): Generator<[string, External]> {
  for (const [suffix, element] of SUFFIXES) {
    const [memref, scalar] = [memrefOf(element), scalarOf()];
    yield [`printAllclose${suffix}`, external([memref, memrefOf()], printAllclose)];
    yield [`printMaxError${suffix}`, external([memref, memrefOf()], printMaxError)];
    yield [`fillResource1D${suffix}`, external([memref, scalar], fill)];
    yield [`fillResource1DRandom${suffix}`, external([memref, scalar, scalar, scalar], fillRandom)];
    yield [
      `printMemref${suffix}`,
      external([memref], ({ heap, write }, printed) => {
        printMemref(printed, readElements(heap, printed), write);
      }),
    ];
    yield [
      `printMemrefShape${suffix}`,
      external([memref], ({ write }, printed) => {
        write(`${formatMemrefHeading(printed)}\n`);
      }),
    ];
    if (isFloat(element)) yield [`print${suffix}`, printScalar(scalarOf(element), element)];
    for (const [second, b] of SUFFIXES) {
      for (const [third, c] of SUFFIXES) {
        yield [`gemm${suffix}${second}${third}`, external([memref, memrefOf(b), memrefOf(c)], gemm)];
      }
    }
  }
  yield ['printI64', printScalar(scalarOf('i64', 'index'), 'i64')];
  yield ['printU64', printScalar(scalarOf('i64', 'index'), 'index')];
  yield ['printNewline', printText(PUNCTUATION_TEXT.newline)];
  yield ['printComma', printText(PUNCTUATION_TEXT.comma)];
  yield ['printOpen', printText(PUNCTUATION_TEXT.open)];
  yield ['printClose', printText(PUNCTUATION_TEXT.close)];
}

let externals: ReadonlyMap<string, External> | undefined;

/** Throws a Fault unless we have a function of this name and type. */
export function resolveExternal({ name, parameters, results }: ExternalFunc): External['run'] {
  const found = (externals ??= new Map(listExternals())).get(name);
  if (!found) {
    const known = 'printAllclose*, printMaxError*, printMemref*, fillResource1D*, fillResource1DRandom* and gemm*';
    throw new Fault(
      `@${name} has no body, and is not a function that xetile supplies, such as ${known}`,
      'UNSUPPORTED',
    );
  }
  const fits =
    results.length === 0 &&
    parameters.length === found.parameters.length &&
    found.parameters.every(({ accepts }, position) => accepts(at(parameters, position)));
  if (fits) return found.run;
  const expected = found.parameters.map(({ description }) => description).join(', ');
  const declared = `${formatTypes(parameters)} -> ${formatTypes(results)}`;
  throw new Fault(`@${name} has the type (${expected}) -> (), but is declared as ${declared}`, 'INVALID_PROGRAM');
}
