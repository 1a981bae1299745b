import type { ElementType } from '../../ir/elements';
import type { Code } from '../wasm/instructions';
import type { Callback, FunctionBuilder, Signature } from '../wasm/module';

export interface ScalarContext {
  readonly builder: FunctionBuilder;
  /** Of the first operand. */
  readonly element: ElementType;
  /** Of the first result. */
  readonly result: ElementType;
  /** Of a comparison. */
  readonly predicate: unknown;
  /** Calls JavaScript. */
  readonly call: (signature: Signature, callback: Callback, ...args: Code[]) => Code;
}

/** Gives code that leaves each result on the stack. An operand is cheap to read, and may be read many times. */
export type ScalarOp = (context: ScalarContext, a: Code, b: Code, c: Code) => Code;
