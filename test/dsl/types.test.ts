import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runNode } from '../support/child';
import { toJavaScript, typeErrors } from '../support/compile';
import { filesIn, ROOT } from '../support/tree';

const [RIGHT, WRONG] = ['right.ts', 'wrong.ts'].map((name) => join(__dirname, 'types', name)) as [string, string];
const OTHERS = [...filesIn('examples', /\.mts$/), 'test/kernels/types.ts'].map((path) => join(ROOT, path));

test('right kernels compile with the types that they expect, and each wrong line does not', () => {
  expect(typeErrors([RIGHT, WRONG, ...OTHERS])).toEqual([]);
});

test('the verifier agrees: it accepts the right kernels, with those same types, and refuses each wrong line', () => {
  for (const file of [RIGHT, WRONG]) runNode(['--eval', toJavaScript(readFileSync(file, 'utf8'))]);
});
