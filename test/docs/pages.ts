// The README and the pages under docs/, parsed.
import { posix } from 'node:path';
import MarkdownIt from 'markdown-it';
import { filesIn, read } from '../support/tree';

export interface Page {
  readonly path: string;
  readonly blocks: readonly { readonly language: string; readonly text: string }[];
  /** Those that stay in the repository, with paths from its root. */
  readonly links: readonly { readonly path: string; readonly anchor: string | undefined }[];
  readonly anchors: readonly string[];
}

/** As GitHub names a heading. */
const anchorOf = (heading: string): string =>
  heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, '')
    .replaceAll(' ', '-');

function parse(path: string): Page {
  const tokens = new MarkdownIt().parse(read(path), {});
  const targets = tokens
    .flatMap(({ children }) => children ?? [])
    .flatMap((token) => token.attrGet('href') ?? token.attrGet('src') ?? [])
    .map(String);
  return {
    path,
    blocks: tokens
      .filter(({ type }) => type === 'fence')
      .map(({ info, content }) => ({ language: info, text: content })),
    links: targets
      .filter((target) => !/^https?:/.test(target))
      .map((target) => {
        const [file, anchor] = target.split('#');
        return { path: file ? posix.join(posix.dirname(path), file) : path, anchor };
      }),
    anchors: tokens.filter((_, n) => tokens[n - 1]?.type === 'heading_open').map(({ content }) => anchorOf(content)),
  };
}

export const PAGES = ['README.md', ...filesIn('docs', /\.md$/)].map(parse);

export const page = (path: string): Page => PAGES.find((candidate) => candidate.path === path)!;
