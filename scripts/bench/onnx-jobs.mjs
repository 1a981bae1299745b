// The side of onnxruntime-node.
import { readFloats } from './floats.mjs';
import { FORMS } from './onnx-graphs.mjs';

/** @import { Graph, Node } from './onnx-graphs.mjs' */
/** @import { Job, Work } from './worker.mjs' */

// Named by values, so that the scripts' types can be checked where these packages are not installed.
const [{ default: ort }, { ModelProtoSchema }, { fromJson, toBinary }] = await Promise.all(
  ['onnxruntime-node', 'onnx-buf', '@bufbuild/protobuf'].map((name) => import(name)),
);

export const version = `onnxruntime-node ${ort.env.versions.node}`;

const ELEMENT_TYPES = { float32: 1, int32: 6 };

/** @type {(values: Float32Array | Int32Array) => keyof typeof ELEMENT_TYPES} */
const typeOf = (values) => (values instanceof Int32Array ? 'int32' : 'float32');

/** @type {(node: Node, output: string[]) => object} */
function describeNode({ op, inputs, ints = {}, floats = {} }, output) {
  const attribute = [
    ...Object.entries(ints).map(([name, i]) => ({ name, type: 'INT', i })),
    ...Object.entries(floats).map(([name, f]) => ({ name, type: 'FLOAT', f })),
  ];
  const path = op.split('.');
  return { opType: path.at(-1), domain: path.slice(0, -1).join('.'), input: inputs, output, attribute };
}

/** @type {(graph: Graph) => Uint8Array} */
function encode({ feeds, nodes, opset = 21, spareOutputs = 0 }) {
  const last = nodes.length - 1;
  const results = ['result', ...Array.from({ length: spareOutputs }, (_, position) => `spare${position}`)];
  const graph = {
    name: 'job',
    node: nodes.map((node, position) => describeNode(node, position === last ? results : [`y${position}`])),
    input: feeds.map(({ values, shape }, position) => {
      const dim = shape.map((dimValue) => ({ dimValue }));
      return {
        name: `x${position}`,
        type: { tensorType: { elemType: ELEMENT_TYPES[typeOf(values)], shape: { dim } } },
      };
    }),
    output: [{ name: 'result', type: { tensorType: { elemType: ELEMENT_TYPES.float32 } } }],
  };
  const opsetImport = [{ version: opset }, { domain: 'com.microsoft', version: 1 }];
  return toBinary(ModelProtoSchema, fromJson(ModelProtoSchema, { irVersion: 10, opsetImport, graph }));
}

/** @type {(job: Job) => Promise<Work>} */
export async function prepare(job) {
  const inputs = job.inputs.map(({ path, shape }) => ({ values: readFloats(path), shape }));
  const graph = FORMS[job.routine]?.(inputs, job);
  if (!graph) throw new Error(`There is no routine ${job.routine}.`);
  const session = await ort.InferenceSession.create(encode(graph), {
    intraOpNumThreads: Number(process.env.XETILE_THREADS),
    interOpNumThreads: 1,
    graphOptimizationLevel: 'all',
    extra: { session: { intra_op: { allow_spinning: '1' } } },
  });
  const feeds = Object.fromEntries(
    graph.feeds.map(({ values, shape }, position) => [`x${position}`, new ort.Tensor(typeOf(values), values, shape)]),
  );
  let { result } = await session.run(feeds);
  const call = async () => {
    ({ result } = await session.run(feeds));
  };
  return {
    async run(calls) {
      await Promise.all(Array.from({ length: calls }, call));
    },
    result: async () => graph.restore?.(result.data) ?? result.data,
    release: () => session.release(),
  };
}
