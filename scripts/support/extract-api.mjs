// Runs API Extractor on the declarations in dist/.
import { join } from 'node:path';
import { Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor';
import { root } from './run.mjs';

const UNSAID = { logLevel: ExtractorLogLevel.None, addToApiReportFile: false };

/**
 * Ends this process after any error or warning.
 * @param {Partial<import('@microsoft/api-extractor').IConfigFile>} outputs What to write, with absolute paths.
 * @param {{ updatesReport?: boolean }} [options] Otherwise a report that differs is a warning.
 * @returns {void}
 */
export function extractApi(outputs, { updatesReport = false } = {}) {
  const config = ExtractorConfig.prepare({
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: join(root, 'dist/index.d.ts'),
      compiler: { tsconfigFilePath: join(root, 'tsconfig.json') },
      newlineKind: 'lf',
      messages: {
        compilerMessageReporting: { default: { logLevel: ExtractorLogLevel.Error } },
        extractorMessageReporting: {
          default: { logLevel: ExtractorLogLevel.Error },
          // All that is exported is public. Helper types are left unnamed on purpose, and the report holds them too.
          'ae-missing-release-tag': UNSAID,
          'ae-forgotten-export': UNSAID,
          'ae-undocumented': UNSAID,
        },
      },
      ...outputs,
    },
    configObjectFullPath: undefined,
    packageJsonFullPath: join(root, 'package.json'),
  });
  const { errorCount, warningCount, apiReportChanged } = Extractor.invoke(config, {
    localBuild: updatesReport,
    printApiReportDiff: !updatesReport,
    messageCallback(message) {
      message.handled = true;
      if (message.logLevel === ExtractorLogLevel.Error || message.logLevel === ExtractorLogLevel.Warning) {
        console.error(message.formatMessageWithLocation(root));
      }
    },
  });
  if (errorCount > 0 || (warningCount > 0 && !(updatesReport && apiReportChanged))) process.exit(1);
}
