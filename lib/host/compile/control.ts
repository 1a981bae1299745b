import { at } from '../../ir/error';
import type { Op, Value } from '../../ir/nodes';
import { Fault } from '../fault';
import { branch, getLocal, i64, loop, repeat, repeatIf, select, setLocal } from '../wasm/instructions';
import type { FunctionCompiler } from './function-compiler';
import { toFlag } from './numbers';
import { slotTypes } from './slots';

/** A loop's results are what its carried values were last. */
function share(compiler: FunctionCompiler, results: readonly Value[], carried: readonly Value[]): void {
  for (const [position, result] of results.entries()) compiler.bind(result, compiler.slotsOf(at(carried, position)));
}

export const CONTROL_OPS = {
  'scf.for'(op: Op<'scf.for'>, compiler: FunctionCompiler): void {
    const { builder } = compiler;
    const body = at(op.regions, 0);
    const { operands } = op;
    const [lower, upper, step] = [
      compiler.read(operands.lower),
      compiler.read(operands.upper),
      compiler.read(operands.step),
    ];
    compiler.failIf(op, [i64.leS(step, i64.const(0))], [operands.step], ([given]) => {
      throw new Fault(`the step must be positive, but it is ${given as bigint}`);
    });

    const counter = builder.newLocal('i64');
    compiler.bind(at(body.arguments, 0), [getLocal(counter)]);
    const carried = body.arguments.slice(1);
    const setCarried = compiler.declare(carried);
    builder.emit(lower, setLocal(counter), compiler.push(operands.initial), setCarried);

    // The counter may wrap on its last step. The distance that was left before it cannot.
    const hasMore = i64.gtU(i64.sub(upper, getLocal(counter)), step);
    const advance = [i64.add(getLocal(counter), step), setLocal(counter)];
    const iteration = [compiler.compileBlock(body), compiler.push(body.yields), setCarried];
    builder.emit(branch(undefined, i64.ltS(lower, upper), loop(iteration, repeatIf([hasMore, advance]))));
    share(compiler, op.results, carried);
  },

  'scf.if'(op: Op<'scf.if'>, compiler: FunctionCompiler): void {
    const setResults = compiler.declare(op.results);
    const arms = op.regions.map((region) => [compiler.compileBlock(region), compiler.push(region.yields), setResults]);
    compiler.builder.emit(branch(undefined, toFlag(compiler.read(op.operands.condition)), at(arms, 0), at(arms, 1)));
  },

  'scf.while'(op: Op<'scf.while'>, compiler: FunctionCompiler): void {
    const [before, after] = [at(op.regions, 0), at(op.regions, 1)];
    const [setBefore, setAfter] = [compiler.declare(before.arguments), compiler.declare(after.arguments)];
    const test = [compiler.compileBlock(before), compiler.push(before.yields.slice(1)), setAfter];
    const iteration = [compiler.compileBlock(after), compiler.push(after.yields), setBefore, repeat(1)];
    const goesOn = toFlag(compiler.read(at(before.yields, 0)));
    compiler.builder.emit(
      compiler.push(op.operands.initial),
      setBefore,
      loop(test, branch(undefined, goesOn, iteration)),
    );
    share(compiler, op.results, after.arguments);
  },

  'arith.select'(op: Op<'arith.select'>, compiler: FunctionCompiler): void {
    const { condition, whenTrue, whenFalse } = op.operands;
    const [type, flag] = [at(slotTypes(whenTrue.type), 0), toFlag(compiler.read(condition))];
    compiler.define(op.results, select(type, flag, compiler.read(whenTrue), compiler.read(whenFalse)));
  },

  'func.call'(op: Op<'func.call'>, compiler: FunctionCompiler): void {
    compiler.program.compileCall(op, compiler);
  },
};
