// Runs one function body everywhere. A body reads 64-bit words from %in and writes them to %out.
import { execFileSync } from 'node:child_process';
import { parse, tensor, zeros } from '../../lib';
import { runProgram } from '../../lib/host';

export interface Body {
  readonly text: string;
  readonly input: readonly bigint[];
  readonly outputs: number;
}

const inputType = ({ input }: Body) => `memref<${input.length}xi64>`;
const outputType = ({ outputs }: Pick<Body, 'outputs'>) => `memref<${outputs}xi64>`;
const signature = (body: Body) => `(%in: ${inputType(body)}, %out: ${outputType(body)})`;
const signed = (words: readonly bigint[]) => words.map((word) => BigInt.asIntN(64, word));

export const kernelOf = (body: Body) =>
  parse(`gpu.module @m { gpu.func @k${signature(body)} kernel {\n${body.text}\n gpu.return } }`).kernel('k');

export async function onDevice(body: Body, built = kernelOf(body), device = 'cpu'): Promise<bigint[]> {
  const out = zeros([body.outputs], { dtype: 'i64', device });
  await built.launch({ grid: 1 }, tensor(BigInt64Array.from(signed(body.input)), { device }), out);
  return [...new BigUint64Array((await out.data()).buffer)];
}

/** A program that runs each body as a host function, and passes each word of its output, as %word, to `emit`. */
function hostProgram(bodies: readonly Body[], emit: string): string {
  const functions = bodies.map(
    (body, n) => `
    memref.global "private" constant @in${n} : ${inputType(body)} = dense<[${signed(body.input).join(', ')}]>
    func.func @body${n}${signature(body)} {\n${body.text}\n return }
    func.func @run${n}() {
      %in = memref.get_global @in${n} : ${inputType(body)}
      %out = memref.alloc() : ${outputType(body)}
      %all = memref.cast %out : ${outputType(body)} to memref<?xi64>
      func.call @clear(%all) : (memref<?xi64>) -> ()
      func.call @body${n}(%in, %out) : (${inputType(body)}, ${outputType(body)}) -> ()
      func.call @emit(%all) : (memref<?xi64>) -> ()
      return
    }`,
  );
  const eachWord = (name: string, action: string) => `
    func.func @${name}(%words: memref<?xi64>) {
      %c0 = arith.constant 0 : index
      %c1 = arith.constant 1 : index
      %zero = arith.constant 0 : i64
      %count = memref.dim %words, %c0 : memref<?xi64>
      scf.for %i = %c0 to %count step %c1 {
        %word = memref.load %words[%i] : memref<?xi64>
        ${action}
      }
      return
    }`;
  return `${functions.join('')}
    ${eachWord('clear', 'memref.store %zero, %words[%i] : memref<?xi64>')}
    ${eachWord('emit', emit)}
    func.func @main() {\n${bodies.map((_, n) => `func.call @run${n}() : () -> ()\n`).join('')} return }`;
}

function splitOutputs(bodies: readonly Body[], words: readonly bigint[]): bigint[][] {
  let taken = 0;
  const outputs = bodies.map(({ outputs }) => words.slice(taken, (taken += outputs)));
  expect(taken).toBe(words.length);
  return outputs;
}

// prettier-ignore
const passesWith = (math: readonly string[]) => [
  'func.func(lower-vector-mask,lower-vector-multi-reduction,convert-vector-to-scf{full-unroll})', 'convert-math-to-funcs',
  'math-legalize-to-f32', 'arith-emulate-unsupported-floats{source-types=bf16 target-type=f32}', ...math,
  'arith-expand{include-bf16}', 'expand-strided-metadata', 'lower-affine', 'convert-scf-to-cf', 'convert-vector-to-llvm',
  'convert-index-to-llvm', 'convert-arith-to-llvm', 'finalize-memref-to-llvm', 'convert-func-to-llvm',
  'convert-cf-to-llvm', 'reconcile-unrealized-casts',
];

/** The C library's putchar spares us MLIR's runtime libraries, which are a package of their own. */
const PUT_BYTES = `
  %c8 = arith.constant 8 : index
  %c64 = arith.constant 64 : index
  scf.for %bit = %c0 to %c64 step %c8 {
    %shift = arith.index_cast %bit : index to i64
    %shifted = arith.shrui %word, %shift : i64
    %byte = arith.trunci %shifted : i64 to i32
    %written = func.call @putchar(%byte) : (i32) -> i32
  }`;

/** With `onlyLibm`, math ops are calls. Otherwise MLIR expands some inexactly, such as `expm1(x)` to `exp(x) - 1`. */
export function onMlirRunner(bodies: readonly Body[], { onlyLibm = false } = {}): bigint[][] {
  const passes = passesWith([...(onlyLibm ? [] : ['convert-math-to-llvm']), 'convert-math-to-libm']);
  const input = `${hostProgram(bodies, PUT_BYTES)}\nfunc.func private @putchar(i32) -> i32`;
  const options = { maxBuffer: Infinity };
  const lowered = execFileSync('mlir-opt-19', [`--pass-pipeline=builtin.module(${passes.join(',')})`], {
    ...options,
    input,
  });
  // The emulation of bf16 leaves an attribute that the runner does not know.
  const runnable = lowered.toString().replaceAll('fastmath = #arith.fastmath<contract>', '');
  // Without AVX-512, the runner makes the same code on every machine.
  const bytes = execFileSync(
    'mlir-cpu-runner-19',
    ['--entry-point-result=void', '-O0', '--mattr=-avx512bf16,-avx512f'],
    {
      ...options,
      input: runnable,
    },
  );
  return splitOutputs(bodies, [...new BigUint64Array(Uint8Array.from(bytes).buffer)]);
}

export async function onHost(bodies: readonly Body[]): Promise<bigint[][]> {
  const printed: Buffer[] = [];
  const { program } = parse(hostProgram(bodies, 'vector.print %word : i64'));
  await runProgram(program, { device: 'cpu', write: (part) => void printed.push(Buffer.from(part)) });
  const lines = Buffer.concat(printed).toString().trim().split('\n');
  return splitOutputs(
    bodies,
    lines.map((line) => BigInt.asUintN(64, BigInt(line))),
  );
}
