import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { declareDerivedOps } from '../../lib/dsl/declare-derived-ops';
import { runNode } from '../support/child';

const read = (path: string): string => readFileSync(join(__dirname, path), 'utf8');

test('the public API is as its report says (after a change that is meant: npm run generate)', () => {
  expect(runNode(['scripts/api.mjs']).stdout).toBe('');
});

test("the builder's declarations are those of the op table (npm run generate)", () => {
  expect(read('../../lib/dsl/derived-ops.ts')).toBe(declareDerivedOps());
});
