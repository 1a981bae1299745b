// Writes the files that derive from the op table. They are committed, so that the addon builds without TypeScript.
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from './support/run.mjs';

/** @type {typeof import('../lib/oplist/native-header.js')} */
const { nativeHeaders } = createRequire(import.meta.url)('../dist/oplist/native-header.js');

for (const [name, text] of Object.entries(nativeHeaders())) writeFileSync(join(root, 'native/program', name), text);
