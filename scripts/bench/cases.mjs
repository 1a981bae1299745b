// What there is to measure, and how the command line names it.
import { basename, resolve } from 'node:path';
import * as costs from './measure-costs.mjs';
import * as layers from './measure-layers.mjs';
import * as products from './measure-products.mjs';

/** @import { Bench, Row } from './rows.mjs' */

/** @typedef {(bench: Bench) => Promise<Row[]>} Run */
/** @typedef {{ name: string, run: Run }} Case */
/**
 * @typedef {object} Kind
 * @property {string} syntax Of what follows its name.
 * @property {(name: string, sizes: number[], flag?: string) => Run | undefined} read Nothing if the syntax is broken.
 * @property {string[]} suite
 */

/** @type {Record<string, string[]>} */
const F32_SUITES = {
  squares: ['64', '128', '256', '512', '1024', '2048', '4096'],
  ragged: ['257', '509x1021x251', '1001', '1531x767x1279'],
  skinny: [
    '1x1024x1024',
    '1x4096x4096',
    '2x4096x1024',
    '4x1024x4096',
    '7x3000x1000',
    '8x4096x4096',
    '16x1024x1024',
    '16x4096x4096',
  ],
  deep: ['64x64x16384', '128x256x32768'],
  batches: ['4096x16x16x16', '512x32x32x32', '96x64x64x64', '12x128x128x64'],
  transposes: ['1024:nt', '1024:tn', '1024:tt', '1x4096x4096:nt', '16x4096x1024:nt'],
  // Shapes from real models: an even sample of a list of them, up to 4.3 billion multiply-adds.
  models: [
    '128x3072x768',
    '49x1024x2048',
    '1x2x768',
    '49x256x16',
    '16x256x512',
    '512x72x144',
    '49x768x768',
    '11456x54x32',
    '11456x32x96',
    '3136x128x128',
    '32768x128x256',
    '256x1000x2048',
    '128x1000x1280',
    '784x256x512',
    '2048x364x1024',
  ],
};

/** @type {(measure: products.Measure, suite: string[]) => Kind} */
const productKind = (measure, suite) => ({
  syntax: 'N, MxNxK or BATCHESxMxNxK, then perhaps :nt, :tn or :tt to transpose A or B',
  suite,
  read(name, sizes, layout = 'nn') {
    if (![1, 3, 4].includes(sizes.length) || !/^[nt]{2}$/.test(layout)) return undefined;
    const [batches = 1, m = 1, n = m, k = m] = sizes.length === 4 ? sizes : [1, ...sizes];
    return (bench) => measure(bench, { name, batches, m, n, k, layout });
  },
});

/** @type {(measure: typeof layers.measureSoftmax, suite: string[]) => Kind} */
const rowKind = (measure, suite) => ({
  syntax: 'ROWSxLENGTH',
  suite,
  read(name, [rows, width, ...rest], flag) {
    if (!rows || !width || rest.length > 0 || flag !== undefined) return undefined;
    return (bench) => measure(bench, { name, rows, width });
  },
});

/** @type {(run: Run) => Kind} */
const fixedKind = (run) => ({ syntax: 'no sizes', suite: [''], read: (name) => (name === '' ? run : undefined) });

/** @type {Kind} */
const ATTENTION = {
  syntax: 'BATCHxHEADSxLENGTHxDIM, then perhaps :causal; or BATCHxHEADSxQUERIESxKEYSxDIM',
  suite: ['8x12x128x64', '1x12x512x64', '1x4x2048x128', '1x12x1024x64:causal', '1x32x1x2048x128'],
  read(name, sizes, flag) {
    const causal = flag === 'causal' && sizes.length === 4;
    if (![4, 5].includes(sizes.length) || (flag !== undefined && !causal)) return undefined;
    const [batch = 1, heads = 1, queries = 1] = sizes;
    const [keys = 1, dim = 1] = sizes.slice(-2);
    return (bench) => layers.measureAttention(bench, { name, batch, heads, queries, keys, dim, causal });
  },
};

const TUTORIAL = productKind(products.measureTutorial, ['1024', '2048']);
const TYPE_SIZES = ['256', '1024', '2048', '8x4096x4096'];

/** @type {Record<string, Kind>} Together they are the whole benchmark. */
const KINDS = {
  f32: productKind(products.measureF32, Object.values(F32_SUITES).flat()),
  peak: productKind(products.measurePeak, ['2048']),
  types: productKind(products.measureTypes('f16', 'bf16', 'i8'), TYPE_SIZES),
  tutorial: {
    ...TUTORIAL,
    syntax: 'N or MxNxK',
    read: (name, sizes, flag) => (sizes.length < 4 && flag === undefined ? TUTORIAL.read(name, sizes) : undefined),
  },
  gelu: productKind(products.measureGelu, ['1024']),
  softmax: rowKind(layers.measureSoftmax, ['16384x128', '1024x1024', '32x32000']),
  layerNorm: rowKind(layers.measureLayerNorm, ['16384x128', '512x768', '1024x4096']),
  attention: ATTENTION,
  launch: fixedKind(costs.measureLaunch),
  threads: productKind(products.measureThreads, ['2048']),
  start: fixedKind(costs.measureStart),
  memory: productKind(costs.measureMemory, ['4096']),
  scale: productKind(products.measureScale, ['2048']),
};

const ALL_KINDS = new Map(Object.entries(KINDS));
for (const dtype of /** @type {const} */ (['f16', 'bf16', 'i8'])) {
  ALL_KINDS.set(dtype, productKind(products.measureTypes(dtype), TYPE_SIZES));
}

export const CASES_HELP = `
A case is one of:
  all           Everything but .mlir files. This is the default
  KIND          Its usual sizes: ${[...ALL_KINDS.keys()].join(', ')}
  SUITE         A part of f32: ${Object.keys(F32_SUITES).join(', ')}
  [KIND:]SIZES  512, 1x4096x4096 (MxNxK), 96x64x64x64 (a batch), 1024:nt (B transposed), i8:1024,
                softmax:512x768, attention:1x12x512x64:causal, attention:1x32x1x2048x128 (1 query, 2048 keys)
  FILE.mlir     The product that it launches, against matmul

XETILE_THREADS caps the threads of every library.`;

/** @type {(text: string, folder: string) => Case[]} A file's name is relative to `folder`. */
export function readCases(text, folder) {
  /** @type {(texts: string[]) => Case[]} */
  const readAll = (texts) => texts.flatMap((each) => readCases(each, folder));
  if (text === 'all') return readAll(Object.keys(KINDS));
  if (Object.hasOwn(F32_SUITES, text)) return readAll(F32_SUITES[text] ?? []);
  if (text.endsWith('.mlir')) {
    return [{ name: text, run: products.programMeasure(resolve(folder, text), basename(text, '.mlir')) }];
  }

  const [kindName = '', ...rest] = (/^\d/.test(text) ? `f32:${text}` : text).split(':');
  const kind = ALL_KINDS.get(kindName);
  if (!kind) throw new Error(`There is no case '${text}'. --help lists them.`);
  return (rest.length > 0 ? [rest.join(':')] : kind.suite).map((name) => {
    const [, sizes, flag] = /^([1-9]\d*(?:x[1-9]\d*)*)(?::(\w+))?$/.exec(name) ?? [];
    const run = kind.read(name, sizes?.split('x').map(Number) ?? [], flag);
    if (!run) throw new Error(`Cannot read '${text}'. ${kindName} takes ${kind.syntax}.`);
    return { name: `${kindName} ${name}`, run };
  });
}
