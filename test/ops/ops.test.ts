import { kernel } from '../../lib';
import { builderName } from '../../lib/dsl/names';
import { KERNEL_OPS } from '../../lib/ir/ops';
import { allOps } from '../../lib/ir/nodes';
import { DEVICES, lacksF64 } from '../support/devices';
import { expectRejection } from '../support/errors';
import { CASES, needsF64 } from './cases';
import { build, expectCase } from './op-case';

const BUILT = CASES.map((opCase) => [opCase.name, opCase, build(opCase)] as const);

describe.each(DEVICES)('on %s', (device) => {
  test.each(BUILT)('%s', async (_, opCase, built) => {
    const run = expectCase(opCase, device, built);
    await (lacksF64(device) && needsF64(opCase) ? expectRejection(run, 'UNSUPPORTED', 'needs f64') : run);
  });
});

test('the cases leave out no op that a kernel can hold', () => {
  const used = new Set(BUILT.flatMap(([, , built]) => allOps(built.func.body).map(({ name }) => name)));
  expect(KERNEL_OPS.filter((name) => !used.has(name))).toEqual([]);
});

test('the builder has each of them under a name of its own', () => {
  let names: string[] = [];
  kernel('empty', {}, (x) => void (names = Object.keys(x)));
  expect(names.toSorted()).toEqual([...KERNEL_OPS.map(builderName), 'splat'].toSorted());
});
