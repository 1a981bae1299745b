// Makes dist/bundle/, which is what users load: a few large files start much sooner than hundreds of small ones.
// It lies as deep as the folders of lib/, so that paths from `__dirname` hold. Run `tsc` first.
// `--quick` saves the seconds that joining the declarations takes; what it makes cannot be packed.
import { chmodSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { transform } from 'esbuild';
import { rollup } from 'rollup';
import { root } from './support/run.mjs';

/** @typedef {import('rollup').Plugin} Plugin */

const LIB = join(root, 'lib');
const OUT = join(root, 'dist/bundle');
const INDEX = join(LIB, 'index.ts');

/** Public functions that are loaded at their first call, by the file that lib/index.ts takes them from. */
const DEFERRED = new Map([
  ['./files/npy', ['loadNpy', 'saveNpy']],
  ['./files/safetensors', ['describeSafetensors', 'loadSafetensors', 'saveSafetensors']],
  ['./inspect/check', ['check']],
  ['./inspect/compare', ['compare']],
  ['./inspect/explain', ['explain']],
  ['./kernels/autotune', ['autotune']],
]);

const STUB = '\0stub:';

/** @type {Plugin} Stands in for each of `DEFERRED` with functions that `require` it. */
const deferring = {
  name: 'deferring',
  resolveId: (source, importer) => (importer === INDEX && DEFERRED.has(source) ? STUB + source : null),
  load(id) {
    if (!id.startsWith(STUB)) return null;
    const source = id.slice(STUB.length);
    const stub = (/** @type {string} */ name) =>
      `export function ${name}(...args) { return require('${source}').${name}(...args); }`;
    return DEFERRED.get(source)?.map(stub).join('\n');
  },
};

/** @type {(source: string, importer: string) => string} */
function fileOf(source, importer) {
  const path = join(importer.startsWith(STUB) ? LIB : dirname(importer), source);
  return existsSync(`${path}.ts`) ? `${path}.ts` : join(path, 'index.ts');
}

/** @type {(file: string) => string} */
const nameOf = (file) =>
  relative(LIB, file)
    .replace(/(.index)?\.ts$/, '.js')
    .replace(/[\\/]/g, '-');

/** @type {Plugin} Only drops the types, which tsc has checked. */
const typescript = {
  name: 'typescript',
  resolveId: (source, importer) => (importer === undefined ? null : fileOf(source, importer)),
  transform: async (code) => (await transform(code, { loader: 'ts', target: 'node20.17' })).code,
};

/** @type {Set<string>} */
const parts = new Set();

/** @type {Plugin} Gives what the library loads with `require` a file of its own. */
const splitting = {
  name: 'splitting',
  transform(code, importer) {
    return code.replace(/\brequire\("(\.[^"]+)"\)/g, (_, source) => {
      const id = fileOf(source, importer);
      if (!parts.has(id)) this.emitFile({ type: 'chunk', id, fileName: nameOf(id) });
      parts.add(id);
      return `require("./${nameOf(id)}")`;
    });
  },
};

/** @type {Set<string>} */
const core = new Set();

/** @type {Plugin} Finds what every program needs: all that lib/index.ts imports, however indirectly. */
const findingCore = {
  name: 'finding-core',
  buildEnd() {
    core.add(INDEX);
    for (const id of core) for (const imported of this.getModuleInfo(id)?.importedIds ?? []) core.add(imported);
    core.delete(INDEX);
  },
};

const { values: options } = parseArgs({ options: { quick: { type: 'boolean' } } });

const bundle = await rollup({
  input: {
    index: INDEX,
    cli: join(LIB, 'cli/main.ts'),
    'host-worker': join(LIB, 'cli/inspect/host-worker.ts'),
    'progress-worker': join(LIB, 'cli/progress-worker.ts'),
  },
  external: /^[^./\0]/,
  plugins: [deferring, typescript, splitting, findingCore],
  treeshake: false,
});
rmSync(OUT, { recursive: true, force: true });
await bundle.write({
  dir: OUT,
  format: 'cjs',
  generatedCode: 'es2015',
  hoistTransitiveImports: false,
  chunkFileNames: ({ name, moduleIds }) => (name === 'core' ? 'core.js' : `shared-${nameOf(moduleIds.at(-1) ?? name)}`),
  manualChunks: (id) => (core.has(id) ? 'core' : undefined),
});
chmodSync(join(OUT, 'cli.js'), 0o755);

const declarations = join(OUT, 'index.d.ts');
if (options.quick) {
  writeFileSync(declarations, "export * from '../index';\n");
} else {
  const { extractApi } = await import('./support/extract-api.mjs');
  extractApi({ dtsRollup: { enabled: true, untrimmedFilePath: declarations } });
}
