// Measures the CPU's own f32 functions against the C library's f64 ones, and holds them to the documented errors.
import { Command, InvalidArgumentError } from 'commander';
import { reasonOf, xetile } from './support/library.mjs';

/** In ulps, as in docs/language.md. */
const BOUNDS = { exp: 1.5, exp2: 1.5, log: 1.5, log2: 2, tanh: 2, erf: 2 };
const TILE = 4096;
const BATCH = 256 * TILE;

/** Where a result becomes 0, subnormal, 1 or infinite, and where a function changes its form. */
const EDGES = [
  ...[0, 2 ** -149, 2 ** -126, 0.75, Math.SQRT1_2, 1, Math.SQRT2, 2, 3.92, 4, 9.01, 10, 89, 176, 254, 2 ** 22],
  ...[126, 127, 128, 149, 150].flatMap((exponent) => [exponent, exponent * Math.LN2]),
  Infinity,
];
const NEIGHBOURS = 16;

/** @type {(stride: number) => Generator<Uint32Array>} The bits of the edges and their neighbours, then of a sweep. */
function* batchesOf(stride) {
  const edges = new Uint32Array(Float32Array.from(EDGES.flatMap((edge) => [edge, -edge])).buffer);
  yield Uint32Array.from(
    [...edges].flatMap((bits) => Array.from({ length: 2 * NEIGHBOURS + 1 }, (_, n) => bits + n - NEIGHBOURS)),
  );
  for (let first = 0; first < 2 ** 32; first += BATCH * stride) {
    const bits = new Uint32Array(Math.min(BATCH, Math.ceil((2 ** 32 - first) / stride)));
    for (let n = 0; n < bits.length; n++) bits[n] = first + n * stride;
    yield bits;
  }
}

const unit = new Float32Array(1);
const unitBits = new Uint32Array(unit.buffer);

/** @type {(got: number, exact: number) => number} */
function ulpsFrom(got, exact) {
  const rounded = Math.fround(exact);
  if (exact === 0 || !Number.isFinite(rounded)) return Object.is(got, rounded) ? 0 : Infinity;
  if (Number.isNaN(got) || 1 / got < 0 !== exact < 0) return Infinity;
  // Below a power of two that `exact` rounds up to, the numbers are closer.
  unit[0] = Math.abs(exact) * (1 - 2 ** -24);
  unitBits[0] = (unitBits[0] ?? 0) & 0x7f800000;
  return Math.abs(got - exact) / (Math.max(unit[0], 2 ** -126) * 2 ** -23);
}

/** @type {(name: keyof typeof BOUNDS, stride: number) => Promise<{ ulps: number, at: number }>} */
async function worstOf(name, stride) {
  const row = /** @type {const} */ ({ dtype: 'f32', shape: [1, '?'] });
  const parameters = /** @type {const} */ ({ input: row, narrow: row, wide: { ...row, dtype: 'f64' } });
  const both = xetile.kernel(name, parameters, (x, { input, narrow, wide }) => {
    const corner = /** @type {const} */ ([0, x.muli(x.blockId('x'), TILE)]);
    const values = x.loadTile(x.initTile(input, corner, [1, TILE]));
    x.storeTile(x[name](values), x.initTile(narrow, corner, [1, TILE]));
    x.storeTile(x[name](x.extf(values, 'f64')), x.initTile(wide, corner, [1, TILE]));
  });

  const worst = { ulps: 0, at: NaN };
  for (const bits of batchesOf(stride)) {
    const values = new Float32Array(bits.buffer);
    const input = xetile.tensor(values, { shape: [1, values.length], device: 'cpu' });
    const narrow = xetile.zeros(input.shape, { dtype: 'f32', device: 'cpu' });
    const wide = xetile.zeros(input.shape, { dtype: 'f64', device: 'cpu' });
    await both.launch({ grid: Math.ceil(values.length / TILE) }, input, narrow, wide);
    const [got, exact] = [await narrow.data(), await wide.data()];
    for (const tensor of [input, narrow, wide]) tensor.dispose();
    for (let n = 0; n < values.length; n++) {
      const ulps = ulpsFrom(got[n] ?? NaN, exact[n] ?? NaN);
      if (ulps > worst.ulps) Object.assign(worst, { ulps, at: values[n] });
    }
  }
  return worst;
}

/** @type {(options: { stride: number }) => Promise<void>} */
async function checkFunctions({ stride }) {
  console.log(`On ${xetile.getDevice('cpu').description}, for one f32 in ${stride}:`);
  for (const [name, bound] of Object.entries(BOUNDS)) {
    const { ulps, at } = await worstOf(/** @type {keyof typeof BOUNDS} */ (name), stride);
    console.log(
      `${ulps <= bound ? 'ok    ' : 'FAILED'}  ${name.padEnd(4)}  ${ulps.toFixed(2)} ulp of ${bound}, at ${at}`,
    );
    if (ulps > bound) process.exitCode = 1;
  }
}

/** @type {(text: string) => number} */
function parseStride(text) {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Expected a whole number from 1 to 999999999.');
}

await new Command('node scripts/check-functions.mjs')
  .option('--stride <count>', 'take one f32 in so many; 1 takes them all', parseStride, 61)
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .action(checkFunctions)
  .parseAsync()
  .catch((error) => {
    console.error(`error: ${reasonOf(error)}`);
    process.exitCode = 1;
  });
