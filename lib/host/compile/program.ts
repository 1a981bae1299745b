// Compiles the functions that an entry point reaches, and runs them.
import { isNativeError } from 'node:util/types';
import { present, XeTileError } from '../../ir/error';
import { allOps, type ExternalFunc, type Func, type Op, type Program, typesOf } from '../../ir/nodes';
import { resolveExternal } from '../externals';
import { blaming, Fault } from '../fault';
import { RESERVED } from '../heap';
import type { Machine } from '../machine';
import { type Code, getLocal, i32 } from '../wasm/instructions';
import { type Callback, flatten, FunctionBuilder, LIMITS, ModuleBuilder, type Signature } from '../wasm/module';
import { FunctionCompiler, type ProgramContext } from './function-compiler';
import { compileOp } from './ops';
import { slotTypes } from './slots';

const NO_VALUES: Signature = { parameters: [], results: [] };

function checkSize({ name, location }: Func, builder: FunctionBuilder, module: ModuleBuilder): void {
  const { parameters, results } = builder.signature;
  const demands = [
    ['variables', builder.localCount, LIMITS.locals],
    ['parameters or results', Math.max(parameters.length, results.length), LIMITS.parameters],
    ['bytes of code', flatten(builder.encode()).length, LIMITS.functionBytes],
    ['calls to the runtime in the program', module.callbackCount, LIMITS.callbacks],
  ] as const;
  for (const [noun, needed, limit] of demands) {
    if (needed <= limit) continue;
    const reason = `@${name} is too large to compile: it needs ${needed} ${noun}, and the limit is ${limit}.`;
    throw new XeTileError('UNSUPPORTED', reason, { location });
  }
}

export class CompiledProgram implements ProgramContext {
  readonly module = new ModuleBuilder();
  readonly compileOp = compileOp;
  readonly #callees: ReadonlyMap<string, Func | ExternalFunc>;
  readonly #reached = new Map<Func, { builder: FunctionBuilder; call: Code }>();
  readonly #shared = new Map<Callback, Code>();
  /** Compiled code notes which of these it made last, for the report when the stack runs out. */
  readonly #calls: Op<'func.call'>[] = [];

  /** Throws at the first op that the host cannot run. */
  constructor(
    program: Program,
    entry: Func,
    readonly machine: Machine,
  ) {
    this.#callees = new Map([...program.functions, ...program.externals].map((callee) => [callee.name, callee]));
    this.#reach(entry);
    // A map's iterator reaches what is added on the way.
    for (const [func, { builder }] of this.#reached) this.#compile(func, builder);
  }

  run(): void {
    const { heap } = this.machine;
    try {
      this.module.run(heap.memory);
    } catch (error) {
      const call = this.#calls[heap.view.getUint32(RESERVED.lastCall, true)];
      if (!call || !isNativeError(error) || error.message !== 'Maximum call stack size exceeded') throw error;
      throw new Fault(`the stack ran out at a call of @${call.attributes.callee}: the recursion is too deep`).at(call);
    }
  }

  sharedCallback(signature: Signature, callback: Callback): Code {
    const call = this.#shared.get(callback) ?? this.module.addCallback(signature, callback);
    this.#shared.set(callback, call);
    return call;
  }

  compileCall(op: Op<'func.call'>, compiler: FunctionCompiler): void {
    const callee = present(this.#callees.get(op.attributes.callee), 'a function');
    if ('body' in callee) {
      const note = i32.store(i32.const(RESERVED.lastCall), i32.const(this.#calls.push(op) - 1));
      compiler.define(op.results, [note, compiler.push(op.operands.arguments), this.#reach(callee)]);
      return;
    }
    const run = blaming(op, () => resolveExternal(callee));
    const call = compiler.callOut(op, op.operands.arguments, [], (args) => {
      run(this.machine, args);
      return [];
    });
    compiler.builder.emit(call);
  }

  /** Returns the instruction that calls it. */
  #reach(func: Func): Code {
    let reached = this.#reached.get(func);
    if (!reached) {
      const builder = new FunctionBuilder({
        parameters: typesOf(func.body.arguments).flatMap(slotTypes),
        results: typesOf(func.body.yields).flatMap(slotTypes),
      });
      this.#reached.set(func, (reached = { builder, call: this.module.addFunction(builder) }));
    }
    return reached.call;
  }

  #compile(func: Func, builder: FunctionBuilder): void {
    const { body } = func;
    const compiler = new FunctionCompiler(this, builder);
    let local = 0;
    for (const parameter of body.arguments) {
      compiler.bind(
        parameter,
        slotTypes(parameter.type).map(() => getLocal(local++)),
      );
    }
    const { machine } = this;
    const hasFrame = allOps(body).some(({ name }) => name === 'memref.alloca');
    if (hasFrame) builder.emit(this.module.addCallback(NO_VALUES, machine.enterFrame.bind(machine)));
    builder.emit(compiler.compileBlock(body));
    if (hasFrame) builder.emit(this.module.addCallback(NO_VALUES, machine.leaveFrame.bind(machine)));
    builder.emit(compiler.push(body.yields));
    checkSize(func, builder, this.module);
  }
}
