// Random kernels give the interpreter's result on every device and after every pass.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { InexactSum } from '../support/interpreter';
import { buildKernel, expectKernel } from '../support/kernel-case';
import { copyKernel, copyRecipe, gemmKernel, gemmRecipe, type RandomKernel } from '../support/random-kernels';
import { programRecipe, randomProgram } from '../support/random-programs';
import { allRunners } from '../support/runners';
import { NO_TIME_LIMIT, searchOf } from '../support/search';
import { describeWithXeTools, xeTool } from '../support/xe-tools';
import { scratchFolders } from '../levelzero/probe';

const newFolder = scratchFolders();

const search = searchOf(40);

function describeFamily<Recipe>(name: string, recipes: fc.Arbitrary<Recipe>, make: (recipe: Recipe) => RandomKernel) {
  test(
    `random ${name} are right`,
    async () => {
      const property = fc.asyncProperty(fc.noBias(recipes), async (recipe) => {
        const tested = make(recipe);
        await expectKernel(allRunners(tested.subgroups), tested).catch((error: unknown) => {
          fc.pre(!(error instanceof InexactSum));
          throw error;
        });
      });
      await fc.assert(property, search);
    },
    NO_TIME_LIMIT,
  );

  describeWithXeTools(`random ${name}`, () => {
    test(
      'compile to modules that spirv-val accepts',
      () => {
        const folder = newFolder();
        for (const recipe of fc.sample(fc.noBias(recipes), { ...search, numRuns: Math.ceil(search.numRuns / 8) })) {
          writeFileSync(join(folder, 'module.spv'), buildKernel(make(recipe)).compile('bmg').spirv);
          expect(xeTool('spirv-val', [join(folder, 'module.spv')])).toBe('');
        }
      },
      NO_TIME_LIMIT,
    );
  });
}

describeFamily('copies', copyRecipe, copyKernel);
describeFamily('GEMMs', gemmRecipe, gemmKernel);
describeFamily('nests of loops and branches', programRecipe, randomProgram);
