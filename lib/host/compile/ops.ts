// Chooses how each op is compiled.
import { at } from '../../ir/error';
import { formatType } from '../../ir/format';
import { type GenericOp, type Op, operandGroup, operandsOf } from '../../ir/nodes';
import { definitionOf, type OpName } from '../../ir/ops';
import { Fault } from '../fault';
import { Operands, type Service, SERVICES } from '../services';
import { ACCESS_OPS } from './access';
import { CONTROL_OPS } from './control';
import { FLOAT_OPS } from './float-ops';
import type { FunctionCompiler } from './function-compiler';
import { INTEGER_OPS } from './integer-ops';
import { constant } from './numbers';
import type { ScalarContext, ScalarOp } from './scalar-op';

function compileConstant(op: Op<'arith.constant'>, compiler: FunctionCompiler): void {
  const [result, { value }] = [at(op.results, 0), op.attributes];
  if (result.type.kind === 'scalar') compiler.bind(result, [constant(at(value, 0), result.type.element)]);
  else
    compiler.define(
      op.results,
      compiler.callOut(op, [], op.results, () => [value]),
    );
}

const SCALAR_OPS = { ...INTEGER_OPS, ...FLOAT_OPS };
const OTHER_OPS = { ...CONTROL_OPS, ...ACCESS_OPS, 'arith.constant': compileConstant };

type HostOpName = Exclude<
  OpName,
  `${'xetile' | 'xegpu' | 'vector'}.${string}` | `gpu.${string}_${'id' | 'dim'}` | 'gpu.barrier'
>;

// An op that the host should run and no table has is a compile error here.
const HANDLERS: Record<HostOpName, unknown> & Partial<Record<OpName, unknown>> = {
  ...SCALAR_OPS,
  ...OTHER_OPS,
  ...SERVICES,
};

function compileScalarOp(op: GenericOp, compile: ScalarOp, compiler: FunctionCompiler): void {
  const operands = Object.keys(definitionOf(op.name).operands).flatMap((name) => operandGroup(op, name));
  const context: ScalarContext = {
    builder: compiler.builder,
    element: at(operands, 0).type.element,
    result: at(op.results, 0).type.element,
    predicate: op.attributes.predicate,
    call: (signature, callback, ...args) => [args, compiler.program.sharedCallback(signature, callback)],
  };
  const [a = [], b = [], c = []] = operands.map((operand) => compiler.read(operand));
  compiler.define(op.results, compile(context, a, b, c));
}

function compileService(op: Op, serve: Service<OpName>, compiler: FunctionCompiler): void {
  const operands = operandsOf(op);
  const positions = new Map(operands.map((operand, position) => [operand, position]));
  const { machine } = compiler.program;
  const code = compiler.callOut(op, operands, op.results, (values) =>
    serve(op, new Operands(positions, values), machine),
  );
  compiler.define(op.results, code);
}

export function compileOp(op: Op, compiler: FunctionCompiler): void {
  const refuse = (complaint: string): never => {
    throw new Fault(complaint, 'UNSUPPORTED').at(op);
  };
  const handler = HANDLERS[op.name] ?? refuse('only a kernel can run this op, and it is in a host function');
  const vector = definitionOf(op.name).isElementwise && op.results.find(({ type }) => type.kind === 'vector');
  if (vector) refuse(`a host function computes only with scalars, but this gives ${formatType(vector.type)}`);

  if (op.name in SCALAR_OPS) compileScalarOp(op, handler as ScalarOp, compiler);
  else if (op.name in SERVICES) compileService(op, handler as Service<OpName>, compiler);
  else (handler as typeof compileOp)(op, compiler);
}
