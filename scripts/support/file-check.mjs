// Holds a program's output against its `// CHECK` comments, as LLVM's FileCheck does.

const DIRECTIVE = /\/\/\s*CHECK(?:-([A-Z]+)(?:-(\d+))?)?:(.*)/;

/** How many line ends may lie between a match and the one before it. Other directives allow any number. */
const LINE_ENDS = new Map([
  ['NEXT', 1],
  ['SAME', 0],
]);

/** @type {(pattern: string) => RegExp} Text stands for itself, any run of blanks for any other, and `{{…}}` is a regex. */
function toRegExp(pattern) {
  const parts = pattern.split(/\{\{(.*?\}*)\}\}/).map((part, position) => {
    if (position % 2 === 1) return `(?:${part})`;
    return part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/[ \t]+/g, '[ \\t]+');
  });
  return new RegExp(parts.join(''), 'gm');
}

/** @type {(source: string, output: string) => string | undefined} The first directive that is not met. */
export function findMismatch(source, output) {
  let position = 0;
  let checked = 0;
  for (const [index, line] of source.split('\n').entries()) {
    const [, kind = '', count = '1', text] = DIRECTIVE.exec(line) ?? [];
    if (text === undefined) continue;
    const where = `line ${index + 1}`;
    if (!['', 'COUNT', ...LINE_ENDS.keys()].includes(kind)) return `${where}: CHECK-${kind} is not supported`;
    const pattern = toRegExp(text.trim());
    for (let found = 0; found < Number(count); found++) {
      pattern.lastIndex = position;
      const match = pattern.exec(output);
      if (!match) {
        const rest = JSON.stringify(output.slice(position, position + 80));
        return `${where}: '${text.trim()}' is found ${found} times of ${count}, and then comes ${rest}`;
      }
      const allowed = LINE_ENDS.get(kind);
      if (allowed !== undefined && output.slice(position, match.index).split('\n').length - 1 !== allowed) {
        return `${where}: '${text.trim()}' is not on the ${kind.toLowerCase()} line`;
      }
      position = pattern.lastIndex;
    }
    checked++;
  }
  return checked > 0 ? undefined : 'it has no CHECK lines';
}
