// What the code for each op is built with.
import { at, present } from '../../ir/error';
import { type Block, type Op, typesOf, type Value } from '../../ir/nodes';
import { blaming } from '../fault';
import type { HostValue, Machine } from '../machine';
import { branch, type Code, getLocal, setLocal, UNREACHABLE } from '../wasm/instructions';
import type { Callback, FunctionBuilder, ModuleBuilder, Signature } from '../wasm/module';
import { fromFirstSlot, slotMaker, slotTypes } from './slots';

/** What all the functions of a program share. */
export interface ProgramContext {
  readonly machine: Machine;
  readonly module: ModuleBuilder;
  readonly compileOp: (op: Op, compiler: FunctionCompiler) => void;
  readonly compileCall: (op: Op<'func.call'>, compiler: FunctionCompiler) => void;
  /** The instruction that calls `callback`, which is imported only once. */
  readonly sharedCallback: (signature: Signature, callback: Callback) => Code;
}

export class FunctionCompiler {
  readonly #slots = new Map<Value, readonly Code[]>();

  constructor(
    readonly program: ProgramContext,
    readonly builder: FunctionBuilder,
  ) {}

  /** Code that reads each slot, and has no effect. */
  slotsOf(value: Value): readonly Code[] {
    return present(this.#slots.get(value), 'the code of a value');
  }

  /** All of a scalar, or the reference to anything else. */
  read(value: Value): Code {
    return at(this.slotsOf(value), 0);
  }

  /** Leaves every slot on the stack. */
  push(values: readonly Value[]): Code {
    return values.map((value) => this.slotsOf(value));
  }

  bind(value: Value, slots: readonly Code[]): void {
    this.#slots.set(value, slots);
  }

  /** Gives values the locals of their own. The result takes all their slots off the stack, so they change at once. */
  declare(values: readonly Value[]): Code {
    const locals = values.flatMap((value) => {
      const own = slotTypes(value.type).map((type) => this.builder.newLocal(type));
      this.bind(value, own.map(getLocal));
      return own;
    });
    return locals.reverse().map(setLocal);
  }

  /** `code` leaves every slot of `values` on the stack. */
  define(values: readonly Value[], code: Code): void {
    this.builder.emit(code, this.declare(values));
  }

  /** The code of a block's ops, which leaves nothing on the stack. */
  compileBlock({ ops }: Block): Code {
    return this.builder.capture(() => {
      for (const op of ops) this.program.compileOp(op, this);
    });
  }

  /** Code that has JavaScript compute `results` from `operands`. Its faults are reported at `op`. */
  callOut(
    op: Op,
    operands: readonly Value[],
    results: readonly Value[],
    compute: (values: HostValue[]) => HostValue[],
  ): Code {
    const [types, makers] = [typesOf(operands), typesOf(results).map(slotMaker)];
    const signature = {
      parameters: types.map((type) => at(slotTypes(type), 0)),
      results: typesOf(results).flatMap(slotTypes),
    };
    const callback = (...args: HostValue[]): unknown =>
      blaming(op, () => {
        const values = compute(args.map((slot, position) => fromFirstSlot(slot, at(types, position))));
        const slots: unknown[] = [];
        for (const [position, value] of values.entries()) slots.push(...at(makers, position)(value));
        return slots.length === 1 ? slots[0] : slots;
      });
    return [operands.map((operand) => this.read(operand)), this.program.module.addCallback(signature, callback)];
  }

  /** If any of `conditions` holds, `report` throws a Fault, given the values of `operands`. */
  failIf(
    op: Op,
    conditions: readonly Code[],
    operands: readonly Value[],
    report: (values: HostValue[]) => never,
  ): void {
    const fail = [this.callOut(op, operands, [], report), UNREACHABLE];
    for (const condition of conditions) this.builder.emit(branch(undefined, condition, fail));
  }
}
