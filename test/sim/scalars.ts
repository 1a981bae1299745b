// Runs many scalar instructions in one module, since starting the tools takes far longer than a kernel does.
import { buffer, expectFault, run } from './simulate';

/** A type and its bits. */
export type Scalar = [type: string, bits: bigint];
const scalarOf =
  (type: string) =>
  (bits: number | bigint): Scalar => [type, BigInt.asUintN(Number(type.slice(1)), BigInt(bits))];

export const [i8, i16, i32, i64] = [scalarOf('i8'), scalarOf('i16'), scalarOf('i32'), scalarOf('i64')];
/** Takes the bits, as JavaScript has no halves. */
export const half = scalarOf('f16');
export const singleBits = scalarOf('f32');
export const f32 = (value: number): Scalar => singleBits(new Uint32Array(Float32Array.of(value).buffer)[0]!);
export const f64 = (value: number): Scalar => ['f64', new BigUint64Array(Float64Array.of(value).buffer)[0]!];
export const bool = (truth: boolean): Scalar => ['bool', BigInt(truth)];

/** The name is that of a core or OpenCL.std instruction, followed by its decorations after commas. */
export type Case = [name: string, operands: Scalar[], result: Scalar];

function instruction([name, operands, [type]]: Case, id: string) {
  const [op = '', ...decorations] = name.split(', ');
  const inputs = operands.map(([type, bits], index) =>
    type === 'bool'
      ? `${id}_${index} = OpCopyObject %bool %${bits === 1n}`
      : `${id}_${index} = OpBitcast %${type} %i${type.slice(1)}_${bits}`,
  );
  const head = op.startsWith('Op') ? `${op} %${type}` : `OpExtInst %${type} %opencl ${op}`;
  const width = type === 'bool' ? 64 : Number(type.slice(1));
  return {
    decorations: decorations.map((decoration) => `OpDecorate ${id} ${decoration}`).join('\n'),
    body: `
      ${inputs.join('\n')}
      ${id} = ${head} ${operands.map((_, index) => `${id}_${index}`).join(' ')}
      ${id}_bits = ${type === 'bool' ? `OpSelect %i64 ${id} %i64_1 %i64_0` : `OpBitcast %i${width} ${id}`}
      ${id}_wide = ${width === 64 ? 'OpCopyObject' : 'OpUConvert'} %i64 ${id}_bits
      ${id}_slot = OpPtrAccessChain %global_i64 %out %i32_${id.slice(2)}
      OpStore ${id}_slot ${id}_wide`,
  };
}

function launchOf(cases: Case[]) {
  const parts = cases.map((each, index) => instruction(each, `%r${index}`));
  return {
    args: { out: buffer('i64', new BigUint64Array(cases.length)) },
    decorations: parts.map(({ decorations }) => decorations).join('\n'),
    body: parts.map(({ body }) => body).join('\n'),
  };
}

export function expectCases(cases: Case[]): void {
  const launch = launchOf(cases);
  run(launch);
  const show = ([name, operands]: Case, bits: bigint): string => `${name} ${operands.join(' ')}: ${bits.toString(16)}`;
  expect(cases.map((each, index) => show(each, launch.args.out.data[index]!))).toEqual(
    cases.map((each) => show(each, each[2][1])),
  );
}

export function expectUndefined(name: string, operands: Scalar[], type: string): void {
  expectFault(launchOf([[name, operands, [type, 0n]]]), /^OpStore .* stores an undefined value/);
}
