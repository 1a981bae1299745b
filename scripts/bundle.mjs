// Makes dist/bundle/, which is what users load: a few large files start much sooner than hundreds of small ones.
// It lies as deep as the folders of lib/, so that paths from `__dirname` hold. Run `tsc` first.
// `--quick` saves the seconds that joining the declarations takes; what it makes cannot be packed.
import { writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'rolldown';
import { root } from './support/run.mjs';

/** @typedef {import('rolldown').Plugin} Plugin */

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

/** @type {Plugin} Gives what the library loads with `require` a file of its own, and leaves the call as a call. */
const splitting = {
  name: 'splitting',
  async resolveId(source, importer, { kind }) {
    if (kind !== 'require-call' || !source.startsWith('.')) return null;
    const part = await this.resolve(source, importer?.startsWith(STUB) ? join(LIB, 'stub.ts') : importer);
    if (!part) return null;
    const fileName = `${relative(LIB, part.id)
      .replace(/(.index)?\.ts$/, '')
      .replace(/[\\/]/g, '-')}.js`;
    this.emitFile({ type: 'chunk', id: part.id, fileName, preserveSignature: 'strict' });
    return { id: `./${fileName}`, external: true };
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

await build({
  input: {
    index: INDEX,
    cli: join(LIB, 'cli/main.ts'),
    'host-worker': join(LIB, 'cli/inspect/host-worker.ts'),
    'progress-worker': join(LIB, 'cli/progress-worker.ts'),
  },
  platform: 'node',
  external: /^[^./\0]/,
  plugins: [deferring, splitting, findingCore],
  output: {
    dir: OUT,
    cleanDir: true,
    format: 'cjs',
    strict: true,
    comments: false,
    chunkFileNames: ({ name }) => (name === 'core' ? 'core.js' : 'shared-[name].js'),
    codeSplitting: { groups: [{ name: 'core', test: (id) => core.has(id) }] },
  },
});

const declarations = join(OUT, 'index.d.ts');
if (options.quick) {
  writeFileSync(declarations, "export * from '../index';\n");
} else {
  const { extractApi } = await import('./support/extract-api.mjs');
  extractApi({ dtsRollup: { enabled: true, untrimmedFilePath: declarations } });
}
