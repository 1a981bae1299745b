// The pages agree with each other and with the tree.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { opReference } from '../../lib/dsl/op-reference';
import { filesIn, read, ROOT } from '../support/tree';
import { page, PAGES } from './pages';

test('every link leads to a file, and to a heading there', () => {
  const broken = PAGES.flatMap(({ path: from, links }) =>
    links
      .filter(({ path, anchor }) => !existsSync(join(ROOT, path)) || (anchor && !page(path)?.anchors.includes(anchor)))
      .map((link) => ({ from, ...link })),
  );
  expect(broken).toEqual([]);
});

test('every path that a page names exists', () => {
  const missing = PAGES.flatMap(({ path }) =>
    Array.from(
      read(path).matchAll(/[` ]((?:lib|native|scripts|test|examples)\/[\w./-]*[\w/])[` ]/g),
      ([, named]) => named!,
    )
      // Jest takes the start of a name.
      .filter((named) => /(\.\w+|\/)$/.test(named) && !existsSync(join(ROOT, named)))
      .map((named) => `${path}: ${named}`),
  );
  expect(missing).toEqual([]);
});

test('the README leads to every page', () => {
  const linked = page('README.md').links.map(({ path }) => path);
  expect(filesIn('docs', /\.md$/).filter((path) => !linked.includes(path))).toEqual([]);
});

test('docs/ops.md is what `npm run generate` writes', () => {
  expect(read('docs/ops.md')).toBe(opReference());
});

test('docs/errors.md has a row for each code, and no other', () => {
  const codesIn = (text: string, pattern: RegExp): string[] =>
    Array.from(text.matchAll(pattern), ([, code]) => code!).sort();
  expect(codesIn(read('docs/errors.md'), /^\| `([A-Z_]+)`/gm)).toEqual(
    codesIn(read('lib/ir/error.ts'), /^ {2}\| '([A-Z_]+)'/gm),
  );
});

describe('docs/architecture.md', () => {
  /** The folders of a table, from the bottom layer up. */
  function layersOf(tree: string): string[] {
    const table = read('docs/architecture.md').split(`| \`${tree}/\` |`)[1]!.split('\n\n')[0]!;
    return Array.from(table.matchAll(/^\| `(\w+)`/gm), ([, folder]) => folder!);
  }
  const sources = filesIn('native', /\/.*\.(cpp|h|inc)$/);
  const folderOf = (path: string): string => path.split('/')[1]!;

  test.each(['lib', 'native'])('lists every folder of %s/', (tree) => {
    expect(new Set(layersOf(tree))).toEqual(new Set(filesIn(tree, /\//).map(folderOf)));
  });

  test('has the order in which native/ includes', () => {
    const layers = layersOf('native');
    const mayInclude = (folder: string, header: string): boolean => {
      // The simulator would share the emitter's faults if it shared its code.
      if (folder === 'sim' && /^(spirv|cpu|program)\//.test(header)) return /^spirv\/(spec|executor)\.h$/.test(header);
      return layers.slice(0, layers.indexOf(folder) + 1).includes(header.split('/')[0]!);
    };
    const strays = sources.flatMap((path) =>
      Array.from(read(path).matchAll(/^#\s*include "(.*)"/gm), ([, header]) => header!)
        .filter((header) => !mayInclude(folderOf(path), header))
        .map((header) => `${path}: ${header}`),
    );
    expect(strays).toEqual([]);
  });

  test('is right that only the binding includes N-API', () => {
    const users = sources.filter((path) => /#\s*include <(napi|node_api)\.h>/.test(read(path)));
    expect(new Set(users.map(folderOf))).toEqual(new Set(['binding']));
  });
});
