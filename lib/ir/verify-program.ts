import { XeTileError } from './error';
import { formatType } from './format';
import { checkLiteral } from './literals';
import type { Location } from './location';
import { allOps, type Global, type Op, type Program, typesOf } from './nodes';
import type { Complaint } from './op-definition';
import { checkAre, checkIs, resultType } from './ops/rules';
import { checkType } from './type-rules';
import { elementCount, isStatic } from './types';
import { verifyFunction } from './verify';
import { verifyKernel } from './verify-kernel';
import { invalidOp } from './verify-op';

function verifyDistinct(declarations: readonly { name: string; location: Location }[]): void {
  const seen = new Set<string>();
  for (const { name, location } of declarations) {
    if (seen.has(name)) throw new XeTileError('INVALID_PROGRAM', `@${name} is defined twice.`, { location });
    seen.add(name);
  }
}

function checkGlobal({ type, values }: Global): Complaint {
  if (!isStatic(type.shape) || type.strides)
    return `it must be dense and have a static shape, but it is ${formatType(type)}`;
  const count = elementCount(type.shape);
  if (values.length > 1 && values.length !== count)
    return `${formatType(type)} takes one number or ${count}, but got ${values.length}`;
  return checkType(type) ?? values.map((value) => checkLiteral('the value', value, type.element)).find(Boolean);
}

function referenceChecker(program: Program): (op: Op) => Complaint {
  const globals = new Map(program.globals.map(({ name, type }) => [name, type]));
  const defined = program.functions.map(({ name, body }) => ({
    name,
    parameters: typesOf(body.arguments),
    results: typesOf(body.yields),
  }));
  const callees = new Map([...defined, ...program.externals].map((callee) => [callee.name, callee]));
  const gpuModules = new Map(
    program.gpuModules.map(({ name, kernels }) => [name, new Map(kernels.map((kernel) => [kernel.name, kernel]))]),
  );

  return (op) => {
    if (op.name === 'func.call') {
      const callee = callees.get(op.attributes.callee);
      if (!callee) return `there is no function @${op.attributes.callee}`;
      return (
        checkAre(`what @${callee.name} is passed`, op.operands.arguments, callee.parameters) ??
        checkAre(`what @${callee.name} returns`, op.results, callee.results)
      );
    }
    if (op.name === 'memref.get_global') {
      const type = globals.get(op.attributes.name);
      return type ? checkIs('the result', resultType(op), type) : `there is no global @${op.attributes.name}`;
    }
    if (op.name !== 'gpu.launch_func') return undefined;
    const { module, kernel } = op.attributes;
    const launched = gpuModules.get(module)?.get(kernel);
    if (!launched) return `there is no kernel @${module}::@${kernel}`;
    return checkAre(`what @${kernel} is passed`, op.operands.arguments, typesOf(launched.body.arguments));
  };
}

/** Throws INVALID_PROGRAM at the first broken rule. */
export function verifyProgram(program: Program): void {
  verifyDistinct([...program.globals, ...program.externals, ...program.functions, ...program.gpuModules]);
  for (const global of program.globals) {
    const complaint = checkGlobal(global);
    if (complaint !== undefined) {
      throw new XeTileError('INVALID_PROGRAM', `memref.global @${global.name}: ${complaint}.`, {
        location: global.location,
      });
    }
  }
  const checkReferences = referenceChecker(program);
  for (const func of program.functions) {
    verifyFunction(func);
    for (const op of allOps(func.body)) {
      const complaint = checkReferences(op);
      if (complaint !== undefined) throw invalidOp(op, complaint);
    }
  }
  for (const { kernels } of program.gpuModules) {
    verifyDistinct(kernels);
    kernels.forEach(verifyKernel);
  }
}
