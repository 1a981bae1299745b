// Multiplies matrices of every shape in a CSV file, and checks every element of each product.
import { readFileSync } from 'node:fs';
import { Command, InvalidArgumentError } from 'commander';
import { exactProblem, findFault } from './support/exact-product.mjs';
import { MATMUL_DTYPES, reasonOf, xetile } from './support/library.mjs';

/** @typedef {import('./support/exact-product.mjs').Sizes & { dtype: (typeof MATMUL_DTYPES)[number] }} Shape */

const COLUMNS = ['BatchSize', 'M', 'K', 'N', 'dtype'];

/** @type {(path: string) => Shape[]} */
function readShapes(path) {
  const lines = readFileSync(path, 'utf8').split('\n');
  const [header = [], ...rows] = lines.map((line) => line.split(',').map((cell) => cell.trim()));
  const missing = COLUMNS.filter((name) => !header.includes(name));
  if (missing.length > 0) throw new Error(`The first line of ${path} does not name ${missing.join(', ')}.`);

  return rows.flatMap((cells, index) => {
    if (cells.join('') === '') return [];
    /** @type {(name: string, expected: string) => never} */
    const refuse = (name, expected) => {
      throw new Error(`${path}:${index + 2}: expected ${name} to be ${expected}, but got '${cell(name)}'.`);
    };
    /** @type {(name: string) => string} */
    const cell = (name) => cells[header.indexOf(name)] ?? '';
    /** @type {(name: string) => number} */
    const size = (name) => (/^\d+$/.test(cell(name)) ? Number(cell(name)) : refuse(name, 'a whole number'));
    const dtype = MATMUL_DTYPES.find((name) => name === cell('dtype')) ?? refuse('dtype', MATMUL_DTYPES.join(' or '));
    return [{ batches: size('BatchSize'), m: size('M'), n: size('N'), k: size('K'), dtype }];
  });
}

/** @type {(shape: Shape, device: import('../lib/index.js').Device) => Promise<string | undefined>} */
async function faultOf(shape, device) {
  const { batches, m, n, k, dtype } = shape;
  const problem = exactProblem(shape, { isSigned: dtype !== 'u8' });
  const a = xetile.tensor(problem.a, { shape: [batches, m, k], dtype, device });
  const b = xetile.tensor(problem.b, { shape: [batches, k, n], dtype, device });
  const c = xetile.matmul(a, b);
  try {
    return findFault(problem, await c.data());
  } finally {
    for (const tensor of [a, b, c]) tensor.dispose();
  }
}

/** @type {(path: string, options: { device?: string, maxMacs: number }) => Promise<void>} */
async function checkShapes(path, options) {
  const device = xetile.getDevice(options.device);
  const all = readShapes(path);
  const shapes = all.filter(({ batches, m, n, k }) => batches * m * n * k <= options.maxMacs);
  if (shapes.length === 0) throw new Error(`${path} has no shape of at most ${options.maxMacs} multiply-adds.`);

  let wrong = 0;
  for (const shape of shapes) {
    const fault = await faultOf(shape, device).catch(reasonOf);
    const name = `${shape.batches} of [${shape.m}, ${shape.k}] by [${shape.k}, ${shape.n}], ${shape.dtype}`;
    console.log(fault === undefined ? `ok      ${name}` : `FAILED  ${name}: ${fault}`);
    if (fault !== undefined) wrong++;
  }
  const skipped = all.length - shapes.length;
  console.log(`On ${device.name}: ${shapes.length - wrong} right, ${wrong} failed, ${skipped} skipped as too large.`);
  if (wrong > 0) process.exitCode = 1;
}

/** @type {(text: string) => number} */
function parseLimit(text) {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Expected a positive number.');
}

await new Command('node scripts/check-shapes.mjs')
  .argument('<file.csv>', `a table with the columns ${COLUMNS.join(', ')}`)
  .option('--device <name>', 'where to multiply')
  .option('--max-macs <count>', 'skip shapes of more multiply-adds, batches included', parseLimit, 4.3e9)
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .action(checkShapes)
  .parseAsync()
  .catch((error) => {
    console.error(`error: ${reasonOf(error)}`);
    process.exitCode = 1;
  });
