// Runs host functions that are written as MLIR text.
import { type ErrorCode, parse } from '../../lib';
import { runProgram, type RunOptions } from '../../lib/host';
import { expectRejection } from '../support/errors';

/** A program whose `@main` has `body`, and the indices `%c0` to `%c9`. */
export function main(body: string, declarations = ''): string {
  const constants = Array.from({ length: 10 }, (_, n) => `%c${n} = arith.constant ${n} : index`).join('\n');
  return `module attributes {gpu.container_module} {\n${declarations}\nfunc.func @main() {\n${constants}\n${body}\nreturn\n}\n}`;
}

export async function outputOf(text: string, options: Partial<RunOptions> = {}): Promise<string> {
  let output = '';
  const write = (printed: string | Uint8Array): void => {
    output += typeof printed === 'string' ? printed : Buffer.from(printed).toString('latin1');
  };
  await runProgram(parse(text, { filename: 'test.mlir' }).program, { device: 'cpu', write, ...options });
  return output;
}

export const wordsOf = async (text: string): Promise<string[]> => (await outputOf(text)).trim().split(/\s+/);

/** The run must fail at the line that has the comment `// here`. */
export async function expectFailure(text: string, code: ErrorCode, ...patterns: (string | RegExp)[]): Promise<void> {
  const { position } = await expectRejection(outputOf(text), code, ...patterns);
  const line = text.split('\n').findIndex((candidate) => candidate.includes('// here')) + 1;
  expect(position).toMatchObject({ file: 'test.mlir', line });
}

let printed = 0;

/** Ops that print a memref through `@printMemrefI32`, which `PRINT_I32` declares. */
export function printI32(name: string, type: string): string {
  const cast = `%printed${printed++}`;
  return `${cast} = memref.cast ${name} : ${type} to memref<*xi32>
    func.call @printMemrefI32(${cast}) : (memref<*xi32>) -> ()`;
}

export const PRINT_I32 = 'func.func private @printMemrefI32(memref<*xi32>)';

/** The data of each memref that a program prints. */
export async function memrefsOf(text: string): Promise<unknown[]> {
  const parts = (await outputOf(text)).split(/Unranked Memref .* data = /).slice(1);
  return parts.map((part): unknown => JSON.parse(part));
}
