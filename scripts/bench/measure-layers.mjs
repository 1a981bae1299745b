// The measurements of softmax, layerNorm and attention, against onnxruntime-node.
import { checkAttention, checkLayerNorm, checkSoftmax, randomFloats } from './references.mjs';
import { againstPeers, checkResults } from './rows.mjs';
import { awaitingEach, race } from './turns.mjs';

/** @import { Bench, Check, Row } from './rows.mjs' */
/** @import { Job } from './worker.mjs' */

/** @typedef {{ name: string, rows: number, width: number }} Rows */
/** @typedef {{ name: string, batch: number, heads: number, queries: number, keys: number, dim: number, causal: boolean }} Heads */

/** @type {(bench: Bench, name: string, job: Job, forms: string[], check: Check) => Promise<Row[]>} */
async function measure({ field, pace }, name, job, forms, check) {
  const [ours, sessions] = [await field.ours(job), await field.onnx(forms, job)];
  // It runs on the main thread, so enqueuing its short calls together is as often slower as faster.
  const peers = job.routine === 'attention' ? sessions : [...sessions, ...sessions.map(awaitingEach)];
  const timesOf = await race([ours, ...peers], pace, peers);
  await checkResults([ours, ...sessions], check);
  return [
    { kind: job.routine, name, unit: 'ms', ...againstPeers(ours, peers, timesOf, (milliseconds) => milliseconds) },
  ];
}

/** @type {(bench: Bench, sizes: Rows) => Promise<Row[]>} */
export function measureSoftmax(bench, { name, rows, width }) {
  const x = randomFloats(rows * width, 1, 8);
  const job = { routine: 'softmax', inputs: [bench.field.input(x, [rows, width])] };
  return measure(bench, name, job, ['Softmax'], checkSoftmax(x, width));
}

/** @type {(bench: Bench, sizes: Rows) => Promise<Row[]>} */
export function measureLayerNorm(bench, { name, rows, width }) {
  const { field } = bench;
  const [x, weight, bias] = [randomFloats(rows * width, 1), randomFloats(width, 2), randomFloats(width, 3)];
  const inputs = [field.input(x, [rows, width]), field.input(weight, [width]), field.input(bias, [width])];
  return measure(
    bench,
    name,
    { routine: 'layerNorm', inputs },
    ['LayerNormalization'],
    checkLayerNorm(x, weight, bias),
  );
}

/** @type {(bench: Bench, sizes: Heads) => Promise<Row[]>} */
export function measureAttention(bench, sizes) {
  const { name, batch, heads, queries, keys, dim, causal } = sizes;
  /** @type {(length: number, seed: number) => Float32Array} */
  const draw = (length, seed) => randomFloats(batch * heads * length * dim, seed);
  const values = /** @type {const} */ ([draw(queries, 1), draw(keys, 2), draw(keys, 3)]);
  const inputs = values.map((each, position) =>
    bench.field.input(each, [batch, heads, position ? keys : queries, dim]),
  );
  const forms = ['MatMul-Softmax-MatMul', 'Attention', 'MultiHeadAttention'];
  forms.push(causal ? 'GroupQueryAttention' : 'MultiHeadAttention by head');
  return measure(bench, name, { routine: 'attention', inputs, causal }, forms, checkAttention(values, sizes));
}
