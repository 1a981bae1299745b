import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { ModuleKind, transpileModule } from 'typescript';
import { runNode } from '../support/child';

const SOURCE = `import { kernel } from ${JSON.stringify(resolve(__dirname, '../..'))};

interface Unused {
  theseLinesVanish: true;
}

try {
  kernel('wrong', {}, (x) => {
    x.tileMma(x.constant(0, 'f16', [8, 16]), x.constant(0, 'f16', [8, 16]));
  });
} catch (error) {
  console.log(JSON.stringify(error.position));
}
`;

test.each(['sourceMap', 'inlineSourceMap'])('an error names the .ts line of a kernel compiled with %s', (option) => {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'xetile-')));
  try {
    const compilerOptions = { module: ModuleKind.CommonJS, [option]: true };
    const { outputText, sourceMapText = '' } = transpileModule(SOURCE, { fileName: 'user.ts', compilerOptions });
    const files = { 'user.ts': SOURCE, 'user.js': outputText, 'user.js.map': sourceMapText };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    const { stdout } = runNode([join(folder, 'user.js')]);
    expect(JSON.parse(stdout)).toEqual({ file: join(folder, 'user.ts'), line: 9, column: 7 });
  } finally {
    rmSync(folder, { recursive: true });
  }
});

test('an error does not quote a program that a loader has made into a data: URL', () => {
  const program = 'try { xetile.zeros(-1); } catch (error) { console.log(error.message === error.reason); }';
  const script = `globalThis.xetile = require('xetile'); import("data:text/javascript,${encodeURIComponent(program)}");`;
  expect(runNode(['--eval', script]).stdout).toBe('true\n');
});
