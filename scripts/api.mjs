// Fails if the public API in dist/ differs from its report. `--write` rewrites the report instead.
import { join } from 'node:path';
import { parseArgs } from 'node:util';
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
