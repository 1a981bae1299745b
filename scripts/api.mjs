// Fails if the public API in dist/ differs from its report or its reference. `--write` rewrites them instead.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { apiReference } from './support/api-reference.mjs';
import { extractApi } from './support/extract-api.mjs';
import { root } from './support/run.mjs';

const { values: options } = parseArgs({ options: { write: { type: 'boolean' } } });

extractApi(
  {
    apiReport: {
      enabled: true,
      reportFileName: 'xetile',
      reportFolder: join(root, 'test/package'),
      reportTempFolder: join(root, 'build/api'),
      includeForgottenExports: true,
    },
  },
  { updatesReport: options.write },
);

const reference = join(root, 'docs/api.md');
if (options.write) writeFileSync(reference, apiReference());
else if (readFileSync(reference, 'utf8') !== apiReference()) {
  console.error('docs/api.md is out of date. Run: npm run generate');
  process.exitCode = 1;
}
