import { type Kernel, parse } from '../../lib';
import { printKernel } from '../../lib/mlir';
import { PASSES } from '../../lib/passes/pipeline';
import { getTarget } from '../../lib/target/targets';

/** The kernel as written, and as read back from the text that each pass in turn leaves. */
export function atEachStage(original: Kernel): { stage: string; built: Kernel }[] {
  let { func } = original;
  const lowered = PASSES.map(({ name, run }, position) => {
    func = run(func, getTarget('bmg'));
    return { stage: `${position + 1}: ${name}`, built: parse(printKernel(func)).kernel(original.name) };
  });
  return [{ stage: 'as written', built: original }, ...lowered];
}
