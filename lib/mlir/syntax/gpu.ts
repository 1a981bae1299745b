// The gpu and xegpu ops.
import { formatType } from '../../ir/format';
import { operandGroup } from '../../ir/nodes';
import type { OpName } from '../../ir/ops';
import { each, form, maybe, type Piece, type SyntaxTable } from '../form';
import type { Reader } from '../reader';
import { formatSymbol } from '../scanner';

const UPPER_BOUND: Piece = { parse: ({ text }) => text.accept('upper_bound') && text.integer() };

/** Our barrier orders all memory, which is at least what a narrower fence asks. */
const FENCE: Piece = { parse: ({ text }) => text.accept('memfence') && text.skipAttribute() };

const NO_ASYNC: Piece = {
  parse(op) {
    if (!op.text.sees('async') && !op.text.sees('[')) return;
    throw op.error('async tokens are not supported; without them, each op waits for those before it', op.text.position);
  },
};

const SHARING: Piece = {
  parse: (op) => op.text.accept('host_shared') && op.attributes.set('sharing', 'host_shared'),
  print: ({ attributes }) => (attributes.sharing ? 'host_shared' : ''),
};

function readKernelName(text: Reader): [module: string, kernel: string] {
  const module = text.symbol();
  text.expect('::');
  return [module, text.symbol()];
}

const KERNEL: Piece = {
  parse: (op) => op.attributes.set('kernel', readKernelName(op.text)),
  print: ({ attributes }) =>
    [attributes.module, attributes.kernel].map((name) => formatSymbol(String(name))).join('::'),
};

const ARGUMENTS: Piece = {
  cue: ['args'],
  parse(op) {
    op.text.expect('args');
    op.text.list('()', () => {
      const use = op.readOperand('arguments');
      op.text.expect(':');
      op.readTypeOf([use]);
    });
  },
  print(op, writer) {
    const typed = operandGroup(op, 'arguments').map((value) => `${writer.use(value)} : ${formatType(value.type)}`);
    return `args(${typed.join(', ')})`;
  },
};

const GEOMETRY = form`${maybe(form`clusters in (%clusters...)`)} blocks in (%blocks...) threads in (%threads...)`;
const GEOMETRY_TYPE = maybe(form`: $type(blocks threads)`);
const DYNAMIC_SLM = maybe(form`dynamic_shared_memory_size %dynamic_shared_memory_size`);

export const GPU_SYNTAX: SyntaxTable<Extract<OpName, `${'gpu' | 'xegpu'}.${string}`>> = {
  ...each(['gpu.block_id', 'gpu.grid_dim', 'gpu.thread_id', 'gpu.block_dim', 'gpu.global_id'], {
    form: form`#dimension ${UPPER_BOUND} $attributes`,
  }),
  'gpu.subgroup_id': { form: form`${UPPER_BOUND} $attributes : $result` },
  'gpu.barrier': { form: form`${FENCE} $attributes` },
  'gpu.alloc': {
    form: form`${NO_ASYNC} ${SHARING} (%sizes...) ${maybe(form`[%symbols...]`)} $attributes : $result`,
    operands: 'async... sizes... symbols...',
    decode(op) {
      if (op.dictionary.drop('hostShared')) op.attributes.set('sharing', 'host_shared');
    },
  },
  'gpu.dealloc': { form: form`${NO_ASYNC} %memref $attributes : $type(memref)`, operands: 'async... memref' },
  'gpu.memcpy': {
    form: form`${NO_ASYNC} %destination, %source : $types(destination source) $attributes`,
    operands: 'async... destination source',
  },
  'gpu.launch_func': {
    form: form`${NO_ASYNC} ${KERNEL} ${GEOMETRY} ${GEOMETRY_TYPE} ${DYNAMIC_SLM} ${maybe(ARGUMENTS, 'arguments')} $attributes`,
    operands:
      'async... blocks blocks blocks threads threads threads clusters? clusters? clusters? ' +
      'dynamic_shared_memory_size? arguments... async?',
    decode(op) {
      const [module, kernel] = op.need('kernel', readKernelName);
      op.attributes.set('module', module).set('kernel', kernel);
      // No op of the language can reach that memory.
      op.replace('dynamic_shared_memory_size', []);
    },
  },

  'xegpu.alloc_nbarrier': { form: form`#nbarrier_num $attributes` },
  'xegpu.init_nbarrier': { form: form`%id, %participants $attributes : $types(id participants) -> $result` },
  ...each(['xegpu.nbarrier_arrive', 'xegpu.nbarrier_wait'], { form: form`%barrier $attributes : $type(barrier)` }),
  'xegpu.compile_hint': { form: form`$attributes` },
};
