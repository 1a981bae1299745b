// Writes the fuzzer's first inputs: the tests' own kernels, at each stage. scripts/fuzz.mjs has jest run this.
import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import type { Kernel } from '../../../lib';
import { mappedSubgroups } from '../../../lib/ir/wg-maps';
import { encode } from '../../../lib/oplist/encode';
import { lowerToStage, STAGES } from '../../../lib/passes/pipeline';
import { getTarget } from '../../../lib/target/targets';
import { SPECIMENS } from '../../oplist/specimens';
import { CASES } from '../../ops/cases';
import { build } from '../../ops/op-case';
import { buildKernel } from '../../support/kernel-case';
import { randomExpression } from '../../support/random-expressions';
import { copyKernel, copyRecipe, gemmKernel, gemmRecipe } from '../../support/random-kernels';
import { programRecipe, randomProgram } from '../../support/random-programs';

/** In the order of exercise.cpp. */
const TARGETS = ['bmg', 'dg2', 'generic', 'arl-h', 'mtl'];

function writeSeeds(built: Kernel, turn: number, targets = [turn % TARGETS.length]): void {
  const subgroups = mappedSubgroups(built.func) ?? 1 + (turn % 2);
  for (const target of targets) {
    for (const stage of STAGES) {
      const opList = encode(lowerToStage(built.func, stage, getTarget(TARGETS[target])));
      const input = Buffer.concat([Uint8Array.of(target, subgroups - 1, turn >> 8, turn), opList]);
      writeFileSync(join(process.env.XETILE_SEEDS!, createHash('sha1').update(input).digest('hex')), input);
    }
  }
}

test('the op cases', () => CASES.forEach((opCase, turn) => writeSeeds(build(opCase), turn)));

test('the specimens', () => SPECIMENS.forEach(({ kernel }, turn) => writeSeeds(kernel, turn, [...TARGETS.keys()])));

test('random kernels', () => {
  const kernels = fc.oneof(
    copyRecipe.map(copyKernel),
    gemmRecipe.map(gemmKernel),
    programRecipe.map(randomProgram),
    fc.gen().map(randomExpression),
  );
  fc.sample(kernels, { seed: 1, numRuns: 300 }).forEach((tested, turn) => writeSeeds(buildKernel(tested), turn));
});
