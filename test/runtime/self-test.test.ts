// The known-answer kernels: each must take the path that it is named for, or it would vouch for what it never ran.
import { getDevice, parse } from '../../lib';
import { finishSteps } from '../../lib/runtime/mailbox';
import { PATHS, testPath } from '../../lib/runtime/self-test';
import { CASES } from '../../lib/runtime/self-test/cases';
import { textOf } from '../../lib/runtime/self-test/kernel-text';
import { getTarget } from '../../lib/target/targets';
import { machineCode } from '../spirv/machine-code';
import { describeWithXeTools } from '../support/xe-tools';

test.each(['bmg', 'dg2', 'arl-h', 'generic'] as const)('every kernel passes on sim:%s, by its own path', (name) => {
  const { hasBlockIo, hasDpas, hasExtensions, subgroupSize } = getTarget(name);
  const queue = getDevice(`sim:${name}`).open();
  const verdicts = Object.fromEntries(PATHS.map((path) => [path, finishSteps(testPath(queue, path))]));
  const takes = (path: string) => {
    if (path.startsWith('block-')) return hasBlockIo;
    if (path === 'shuffle' || path.startsWith('subgroup-block-')) return hasExtensions;
    if (path.startsWith('dpas-')) return hasDpas && (path !== 'dpas-tf32' || subgroupSize === 16);
    return hasBlockIo || ['basic', 'cross-lane', 'slm', 'atomics'].includes(path) || expect.any(Boolean);
  };
  expect(verdicts).toEqual(Object.fromEntries(PATHS.map((path) => [path, { takesPath: takes(path) }])));
});

// A kernel that a real driver refused would step every GPU down. These builds are slow, so CI has only the first two.
describeWithXeTools("Intel's compiler builds", () => {
  const all = (['bmg', 'pvc', 'dg2', 'arl-h', 'tgl'] as const).flatMap((target) =>
    PATHS.map((path) => ({ target, path })),
  );
  test.each(process.env.XETILE_TEST_ALL ? all : all.slice(0, 2))('$path for $target', ({ target, path }) => {
    const known = CASES[path]!();
    const module = parse(textOf(path, known));
    const like = Object.fromEntries(Object.entries(known.matrices).map(([name, { shape }]) => [name, shape]));
    const compiled = module.kernel(module.kernelNames[0]!).compile(target, { like, subgroups: known.subgroups ?? 1 });
    expect(machineCode(compiled).assembly).toMatch(/\bsend/);
  });
});
