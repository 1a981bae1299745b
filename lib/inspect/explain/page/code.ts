// Listings of MLIR and TypeScript.
import { type Markup, markup } from './markup';

/** A dense constant can fill megabytes. */
const LONGEST_LINE = 1000;

const TOKEN =
  /(?<comment>\/\/.*|\/\*.*?\*\/)|(?<value>[%@][\w$.#-]+)|(?<type>[!#][\w.]+|\b(?:vector|memref)(?=<))|(?<op>\b(?:xetile|xegpu|arith|math|scf|gpu|memref|vector|func|index|affine|cf|x)\.[\w.]+)|(?<literal>"[^"]*"|'[^']*')/g;

export function highlighted(line: string): Markup {
  const text = line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)}…` : line;
  let end = 0;
  const parts = [...text.matchAll(TOKEN)].map(({ 0: token, index, groups = {} }) => {
    const before = text.slice(end, index);
    end = index + token.length;
    return markup`${before}<span class="${Object.keys(groups).find((kind) => groups[kind])}">${token}</span>`;
  });
  return markup`${parts}${text.slice(end)}`;
}

export const listing = (text: string): Markup =>
  markup`<pre>${text
    .trimEnd()
    .split('\n')
    .map((line) => markup`${highlighted(line)}\n`)}</pre>`;
