// The ways to write each job as an ONNX graph. Every operand is an input of the graph, so nothing is packed in advance.
import { transposed } from './floats.mjs';

/**
 * @typedef {{ values: Float32Array | Int32Array, shape: number[] }} Operand
 * @typedef {{ op: string, inputs: string[], ints?: Record<string, number>, floats?: Record<string, number> }} Node
 *   An op of Microsoft's has its domain in front. In `inputs`, `x0` is the first feed and `y0` the first node's result.
 * @typedef {object} Graph
 * @property {Operand[]} feeds
 * @property {Node[]} nodes The last gives the result.
 * @property {number} [opset]
 * @property {number} [spareOutputs] What the last node insists on giving besides.
 * @property {(result: Float32Array) => Float32Array} [restore] Brings the result to our layout, outside the timing.
 * @typedef {(inputs: Operand[], job: import('./worker.mjs').Job) => Graph} Form
 */

const EPSILON = 1e-5;

/** @type {(layout?: string) => Record<string, number>} */
const transposes = (layout = 'nn') => ({ transA: Number(layout[0] === 't'), transB: Number(layout[1] === 't') });

/** @type {(operand?: Operand) => { batch: number, heads: number, length: number, dim: number }} */
function sizesOf(operand) {
  const [batch = 0, heads = 0, length = 0, dim = 0] = operand?.shape ?? [];
  return { batch, heads, length, dim };
}

/** @type {(operand: Operand) => Operand} As [batch, length, heads × dim], which Microsoft's ops ask for. */
function byToken(operand) {
  const { batch, heads, length, dim } = sizesOf(operand);
  return { values: transposed(operand.values, heads, length, dim), shape: [batch, length, heads * dim] };
}

/** @type {(queries?: Operand) => (result: Float32Array) => Float32Array} */
function restorer(queries) {
  const { heads, length, dim } = sizesOf(queries);
  return (result) => transposed(result, length, heads, dim);
}

/** @type {Form} */
function unfusedAttention(inputs, { causal }) {
  const { length, dim } = sizesOf(inputs[0]);
  const floats = { alpha: 1 / Math.sqrt(dim) };
  /** @type {Node[]} */
  const nodes = [{ op: 'com.microsoft.FusedMatMul', inputs: ['x0', 'x1'], ints: transposes('nt'), floats }];
  const feeds = [...inputs];
  if (causal) {
    const values = new Float32Array(length * length);
    for (let row = 0; row < length; row++) values.fill(-Infinity, row * length + row + 1, (row + 1) * length);
    feeds.push({ values, shape: [length, length] });
    nodes.push({ op: 'Add', inputs: ['y0', 'x3'] });
  }
  nodes.push({ op: 'Softmax', inputs: [`y${nodes.length - 1}`] });
  nodes.push({ op: 'MatMul', inputs: [`y${nodes.length - 1}`, 'x2'] });
  return { feeds, nodes };
}

/** @type {(laysOut: (operand: Operand, position: number) => Operand) => Form} */
const multiHeadAttention =
  (laysOut) =>
  (inputs, { causal }) => {
    const ints = { num_heads: sizesOf(inputs[0]).heads, unidirectional: Number(causal) };
    const nodes = [{ op: 'com.microsoft.MultiHeadAttention', inputs: ['x0', 'x1', 'x2'], ints }];
    return { feeds: inputs.map(laysOut), nodes, restore: restorer(inputs[0]) };
  };

/** @type {Form} It is always causal. */
function groupQueryAttention(inputs) {
  const { batch, heads, length } = sizesOf(inputs[0]);
  const lastKeys = { values: new Int32Array(batch).fill(length - 1), shape: [batch] };
  const feeds = [...inputs.map(byToken), lastKeys, { values: Int32Array.of(length), shape: [1] }];
  const ints = { num_heads: heads, kv_num_heads: heads };
  const nodes = [{ op: 'com.microsoft.GroupQueryAttention', inputs: ['x0', 'x1', 'x2', '', '', 'x3', 'x4'], ints }];
  return { feeds, nodes, spareOutputs: 2, restore: restorer(inputs[0]) };
}

/** @type {(feeds: Operand[], node: Omit<Node, 'inputs'>) => Graph} */
const single = (feeds, node) => ({ feeds, nodes: [{ ...node, inputs: feeds.map((_, position) => `x${position}`) }] });

/** @type {Record<string, Form>} */
export const FORMS = {
  MatMul: (inputs) => single(inputs, { op: 'MatMul' }),
  FusedMatMul: (inputs, { layout }) => single(inputs, { op: 'com.microsoft.FusedMatMul', ints: transposes(layout) }),
  Softmax: (inputs) => single(inputs, { op: 'Softmax' }),
  LayerNormalization: (inputs) => single(inputs, { op: 'LayerNormalization', floats: { epsilon: EPSILON } }),
  'MatMul-Softmax-MatMul': unfusedAttention,
  Attention: (inputs, { causal }) => ({
    ...single(inputs, { op: 'Attention', ints: { is_causal: Number(causal) } }),
    opset: 23,
  }),
  MultiHeadAttention: multiHeadAttention(byToken),
  'MultiHeadAttention by head': multiHeadAttention((operand, position) => (position > 0 ? operand : byToken(operand))),
  GroupQueryAttention: groupQueryAttention,
};
