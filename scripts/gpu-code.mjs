// Prints what Intel's compiler makes of the library GEMM: its registers, its spills and the mix of its K loop.
import { Command, Option } from 'commander';
import { hotLoop, mixOf } from './support/hot-loop.cjs';
import { build, validate } from './support/intel-compiler.mjs';
import { xetile } from './support/library.mjs';

const TARGETS = /** @type {const} */ (['pvc', 'bmg', 'lnl', 'ptl', 'dg2', 'arl-h', 'mtl', 'tgl']);
const TYPES = /** @type {const} */ (['bf16', 'f16', 'i8', 'u8', 'tf32', 'f32']);
const PRODUCTS = {
  'A·B': {},
  'A·Bᵀ': { transposeB: true },
  'Aᵀ·B': { transposeA: true },
  'Aᵀ·Bᵀ': { transposeA: true, transposeB: true },
};
const SIZE = 4096;

/** @type {{ target: (typeof TARGETS)[number][], type: (typeof TYPES)[number][] }} */
const options = new Command()
  .description(
    `Builds the ${SIZE}³ product with Intel's compiler, and prints a Markdown table. Each cell is the K loop's ` +
      'instructions for each multiply, then its multiplies + messages + moves + others. Fails if any kernel spills.',
  )
  .addOption(new Option('--target <names...>', 'only these').choices(TARGETS).default(TARGETS))
  .addOption(new Option('--type <names...>', 'only these').choices(TYPES).default(TYPES))
  .parse()
  .opts();

/** @type {(cells: readonly (string | number)[]) => void} */
const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);

const headings = ['Target', 'Type', 'Multiply', 'Registers', 'Spill', ...Object.keys(PRODUCTS)];
printRow(headings);
printRow(headings.map(() => '---'));
for (const target of options.target) {
  for (const type of options.type) {
    const problem = { m: SIZE, n: SIZE, k: SIZE, target, dtype: type === 'tf32' ? 'f32' : type, tf32: type === 'tf32' };
    const built = Object.values(PRODUCTS).map((transposition) => {
      const compiled = xetile.matmulKernel({ ...problem, ...transposition }).compile(target);
      validate(compiled);
      const code = build(compiled);
      return { ...code, ...mixOf(hotLoop(code.assembly)) };
    });
    const spillBytes = Math.max(...built.map((code) => code.spillBytes));
    if (spillBytes > 0) process.exitCode = 1;
    printRow([
      `\`${target}\``,
      type,
      [...new Set(built.map(({ multiply }) => multiply))].join(', '),
      Math.max(...built.map(({ registers }) => registers)),
      spillBytes,
      ...built.map(({ instructions, multiplies, messages, moves }) => {
        const mix = [multiplies, messages, moves, instructions - multiplies - messages - moves];
        return `**${(instructions / multiplies).toFixed(2)}** ${mix.join('+')}`;
      }),
    ]);
  }
}
