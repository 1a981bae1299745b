import { type Command, Option } from 'commander';
import type { Multipliable } from '../dsl/compute-ops';
import { namesSafetensors } from '../files/named-array';
import { isStandardOutput } from '../files/output';
import { MATMUL_DTYPES } from '../kernels/matmul';
import type { Device } from '../runtime/device';
import { getDevice } from '../runtime/devices';
import { multiplyFiles } from './matmul/files';
import { multiplyRandom } from './matmul/random';
import { deviceOption, jsonOption } from './options';
import { examples } from './terminal';

interface Options {
  readonly output?: string;
  readonly dtype?: Multipliable;
  readonly device?: Device;
  readonly transposeB?: boolean;
  readonly json?: boolean;
}

const isSize = (operand: string): boolean => /^\d+$/.test(operand);

function multiply(operands: string[], { output, ...options }: Options, command: Command): Promise<void> {
  const misuse = (problem: string): never => command.error(`error: ${problem}`);
  const [first = '', second = '', third = ''] = operands;

  if (operands.length === 3 && operands.every(isSize)) {
    if (output !== undefined) misuse('-o is for files; the product of random matrices is not saved');
    if (options.transposeB) misuse('--transpose-b is for files');
    const sizes = { m: Number(first), n: Number(second), k: Number(third) };
    return multiplyRandom(sizes, options.dtype ?? 'f32', getDevice(options.device), options);
  }
  if (operands.length !== 2 || (output === undefined && operands.every(isSize))) {
    misuse(`expected two .npy files, or three whole numbers M N K, but got: ${operands.join(' ')}`);
  }
  if (!output) return misuse('say where the product goes, with -o C.npy');
  if (namesSafetensors(output)) misuse('the product is written as an .npy file, so name one with -o');
  if (options.json && isStandardOutput(output)) misuse('the product and --json cannot both go to standard output');
  return multiplyFiles({ a: first, b: second, output }, options.dtype, getDevice(options.device), options);
}

export function addMatmulCommand(program: Command): void {
  program
    .command('matmul')
    .summary('multiply .npy or .safetensors files, or random matrices with a check and the speed')
    .description(
      'Multiply two arrays, each an .npy file or FILE.safetensors:NAME; leading axes are batches, and broadcast. ' +
        'Or multiply a random M x K matrix by a K x N one, check the product and print the speed.',
    )
    .usage('[options] A.npy B.npy -o C.npy\n       xetile matmul [options] M N K')
    .argument('<operands...>')
    .option('-o, --output <file>', 'where to write the product of two files')
    .option('--transpose-b', "swap the second file's last two axes, as for a linear layer's weights")
    .addOption(
      new Option('--dtype <type>', "the type to multiply in, if not the files' own or f32").choices(MATMUL_DTYPES),
    )
    .addOption(deviceOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'xetile matmul A.npy B.npy -o C.npy',
        'xetile matmul X.npy model.safetensors:lm_head.weight --transpose-b -o Y.npy',
        'xetile matmul 1024 1024 1024',
        'xetile matmul 64 64 64 --dtype bf16 --device sim:bmg',
      ),
    )
    .action(multiply);
}
