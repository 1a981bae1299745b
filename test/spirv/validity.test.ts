// The modules of the op tests, as spirv-val and Intel's compiler see them. XETILE_TEST_ALL=1 takes every one.
import { matmulKernel } from '../../lib';
import { CASES, casesWithEachOp } from '../ops/cases';
import { build } from '../ops/op-case';
import { describeWithXeTools } from '../support/xe-tools';
import { machineCode, validate } from './machine-code';

const SAMPLE = casesWithEachOp(CASES).map((opCase) => ({ ...opCase, built: build(opCase) }));

describeWithXeTools('a module with each op', () => {
  test.each(SAMPLE)('is valid for each tier: $name', ({ built, launch }) => {
    for (const target of String(built).includes('f64')
      ? (['bmg', 'arl-h', 'mtl'] as const)
      : (['bmg', 'dg2', 'generic'] as const)) {
      validate(built.compile(target, { subgroups: launch?.subgroups }));
    }
  });
});

describeWithXeTools("the library's product below the block tier", () => {
  test.each([
    ['dg2', true],
    ['arl-h', true],
    ['mtl', false],
    ['tgl', false],
  ] as const)("builds for %s with Intel's compiler, with DPAS where that takes it", (target, hasDpas) => {
    const { assembly } = machineCode(matmulKernel({ m: 4096, n: 4096, k: 4096, dtype: 'f16', target }).compile(target));
    expect(assembly.includes('dpas')).toBe(hasDpas);
  });
});
