// Writes the files that derive from the op table. They are committed, so that the addon builds without TypeScript.
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from './support/run.mjs';

const require = createRequire(import.meta.url);
/** @type {typeof import('../lib/oplist/native-header.js')} */
const { nativeHeaders } = require('../dist/oplist/native-header.js');
/** @type {typeof import('../lib/dsl/op-reference.js')} */
const { opReference } = require('../dist/dsl/op-reference.js');
/** @type {typeof import('../lib/dsl/declare-derived-ops.js')} */
const { declareDerivedOps } = require('../dist/dsl/declare-derived-ops.js');

for (const [name, text] of Object.entries(nativeHeaders())) writeFileSync(join(root, 'native/program', name), text);
writeFileSync(join(root, 'docs/ops.md'), opReference());
writeFileSync(join(root, 'lib/dsl/derived-ops.ts'), declareDerivedOps());
