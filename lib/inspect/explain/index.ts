import { checkOptions } from '../../ir/arguments';
import type { CompileOptions, Kernel, LaunchArgument } from '../../runtime/kernel';
import { getTarget, type TargetName } from '../../target/targets';
import { checkKernel } from '../arguments';
import { SourceOps } from '../source-ops';
import { gatherFacts, type KernelFacts } from './facts';
import { renderPage } from './page';
import { formatFacts } from './terminal-text';

export interface Explanation extends KernelFacts {
  /** As text for a terminal. */
  toString(): string;
  /** As one self-contained page, which adds the source, the program after each pass, and pictures of the tiles. */
  toHtml(): string;
}

/**
 * Says which hardware path each op takes on a GPU family, and of a slow one why and what to change. It needs no device.
 * The options are those of `kernel.compile`, and it throws where that does.
 */
export function explain<Arguments extends readonly LaunchArgument[]>(
  kernel: Kernel<Arguments>,
  target: TargetName,
  options: CompileOptions = {},
): Explanation {
  const { func } = checkKernel(kernel);
  const record = getTarget(target);
  checkOptions('explain', options, ['subgroups', 'like']);
  const facts = gatherFacts(new SourceOps(func), record, kernel.subgroupsOf(options.subgroups), options);
  // Not enumerable, so that the result prints and compares as plain data.
  return Object.defineProperties({ ...facts } as Explanation, {
    toString: { value: () => formatFacts(facts) },
    toHtml: { value: () => renderPage([{ func, facts }]) },
  });
}
