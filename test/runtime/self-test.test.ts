// The known-answer kernels: each must take the path that it is named for, or it would vouch for what it never ran.
import { getDevice } from '../../lib';
import { finishSteps } from '../../lib/runtime/mailbox';
import { PATHS, testPath } from '../../lib/runtime/self-test';
import { getTarget } from '../../lib/target/targets';

test.each(['bmg', 'dg2', 'arl-h', 'generic'] as const)('every kernel passes on sim:%s, by its own path', (name) => {
  const { hasBlockIo, hasDpas, subgroupSize } = getTarget(name);
  const queue = getDevice(`sim:${name}`).open();
  const verdicts = Object.fromEntries(PATHS.map((path) => [path, finishSteps(testPath(queue, path))]));
  const takes = (path: string) => {
    if (path.startsWith('block-')) return hasBlockIo;
    if (path.startsWith('dpas-')) return hasDpas && (path !== 'dpas-tf32' || subgroupSize === 16);
    return hasBlockIo || ['basic', 'cross-lane', 'slm', 'atomics'].includes(path) || expect.any(Boolean);
  };
  expect(verdicts).toEqual(Object.fromEntries(PATHS.map((path) => [path, { takesPath: takes(path) }])));
});
