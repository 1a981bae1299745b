// One self-contained page for some kernels. It has no script, and may load nothing.
import { basename } from 'node:path';
import { counted } from '../../../ir/format';
import type { Func } from '../../../ir/nodes';
import { loadMlir } from '../../../runtime/on-demand';
import { PASSES } from '../../../passes/pipeline';
import { getTarget } from '../../../target/targets';
import type { OpSite } from '../../source-ops';
import type { KernelFacts, Usage } from '../facts';
import { distinctOps, type ExplainedOp, type HardwarePath, isSlow } from '../paths';
import {
  briefType,
  caveatsOf,
  describeBytes,
  describePath,
  describeReason,
  describeSite,
  SPILL_REMEDY,
} from '../wording';
import { highlighted, listing } from './code';
import { type Markup, markup } from './markup';
import { type Excerpt, excerptsOf, shortPath } from './source';
import { STYLE } from './style';
import { tilePictures } from './tiles';

export interface PageKernel {
  readonly func: Func;
  readonly facts: KernelFacts;
}

const speedOf = (paths: readonly HardwarePath[]): string => (paths.some(isSlow) ? 'slow' : 'fast');

function gauge(title: string, usage: Usage, format: (amount: number) => string, remark?: string): Markup {
  const { needed, limit } = usage;
  return markup`<div class="card"><dt>${title}</dt><dd class="${needed > limit && 'over'}"><b>${format(needed)}</b> of ${format(limit)}
<div class="bar"><span style="width:${Math.ceil((100 * needed) / limit)}%"></span></div><small>${remark}</small></dd></div>`;
}

function summary({ ops, subgroups, subgroupSize, registers, slm }: KernelFacts): Markup {
  const paths = ops.flatMap((op) => op.paths);
  const slow = distinctOps(ops).filter((op) => op.paths.some(isSlow)).length;
  const fullest = registers.op ? `Most at ${describeSite(registers.op)}. ` : '';
  return markup`<dl class="summary">
<div class="card"><dt>On a slow path</dt><dd><b class="${speedOf(paths)}">${slow > 0 ? counted(slow, 'op') : 'No op'}</b></dd></div>
<div class="card"><dt>Workgroup</dt><dd><b>${counted(subgroups, 'subgroup')}</b><small>of ${subgroupSize} lanes</small></dd></div>
${gauge('Registers, estimated', registers, String, fullest + (registers.needed > registers.limit ? SPILL_REMEDY : ''))}
${gauge('Shared local memory', slm, describeBytes)}
</dl>`;
}

function pathTable(ops: readonly ExplainedOp[], link: (site: OpSite) => Markup): Markup {
  const rows = distinctOps(ops).map((op) => {
    const paths = op.paths.map((path) => {
      const remedy = path.remedy !== null && markup` <b>${path.remedy}.</b>`;
      const why = isSlow(path) && markup`<p>Slow. ${describeReason(path)}${remedy}</p>`;
      return markup`<div><span class="badge ${speedOf([path])}">${describePath(op, path)}</span>${why}</div>`;
    });
    return markup`<tr><td>${link(op)}</td><td><code>${op.op}</code></td><td><code class="quiet">${briefType(op)}</code></td><td>${paths}</td></tr>\n`;
  });
  if (rows.length === 0) return markup`<p class="quiet">The kernel works only on scalars.</p>`;
  return markup`<div class="card scroll"><table class="paths">
<tr><th>Where</th><th>Op</th><th>Value</th><th>Path</th></tr>
${rows}</table></div>`;
}

function sourceTable({ file, lines }: Excerpt, ops: readonly ExplainedOp[], idOf: (line: number) => string): Markup {
  const pathsByLine = new Map<number, HardwarePath[]>();
  for (const { position, paths } of ops) {
    if (position?.file !== file || paths.length === 0) continue;
    pathsByLine.set(position.line, [...(pathsByLine.get(position.line) ?? []), ...paths]);
  }
  const rows = [...lines].map(([line, text], row) => {
    const paths = pathsByLine.get(line);
    const gap = row > 0 && !lines.has(line - 1) && markup`<tr><th>⋮</th><td></td></tr>`;
    const marks = paths && markup` class="${speedOf(paths)}" title="${paths.map(({ path }) => path).join('; ')}"`;
    return markup`${gap}<tr id="${idOf(line)}"${marks}><th>${line}</th><td>${highlighted(text)}</td></tr>\n`;
  });
  return markup`<div class="card"><div class="file">${shortPath(file)}</div><div class="scroll"><table class="source">${rows}</table></div></div>`;
}

function passes({ func, facts }: PageKernel): Markup[] {
  const target = getTarget(facts.target);
  let [lowered, before] = [func, loadMlir().printKernel(func)];
  const step = (title: Markup, body: Markup): Markup => markup`<details><summary>${title}</summary>${body}</details>\n`;
  return [
    step(markup`As written`, listing(before)),
    ...PASSES.map(({ name, stage, run }) => {
      lowered = run(lowered, target);
      const after = loadMlir().printKernel(lowered);
      const isSame = after === before;
      before = after;
      return step(
        markup`After <code>${name}</code> <small>stage ${stage}${isSame && ', no change'}</small>`,
        isSame ? markup`<p class="quiet">The program is as it was.</p>` : listing(after),
      );
    }),
  ];
}

function article(kernel: PageKernel, number: number, text: string | undefined): Markup {
  const { func, facts } = kernel;
  const excerpts = excerptsOf(func, text);
  const idOf = (file: string, line: number): string =>
    `k${number}-f${excerpts.findIndex((excerpt) => excerpt.file === file)}-${line}`;
  const link = ({ position }: OpSite): Markup => {
    if (!position) return markup``;
    const { file, line } = position;
    return markup`<a href="#${idOf(file, line)}">${excerpts.length > 1 ? `${basename(file)}:` : 'line '}${line}</a>`;
  };
  const source = excerpts.map((excerpt) => sourceTable(excerpt, facts.ops, (line) => idOf(excerpt.file, line)));
  return markup`<article>
<h1>${facts.kernel} <small>on ${facts.target}</small></h1>
${summary(facts)}
<h2>Hardware paths</h2>
${caveatsOf(facts).map((caveat) => markup`<p class="quiet">${caveat}</p>`)}
${pathTable(facts.ops, link)}
<h2>Who holds what</h2>
${tilePictures(facts.tiles, link)}
<h2>Source</h2>
${source.length > 0 ? source : markup`<div class="card">${listing(loadMlir().printKernel(func))}</div>`}
<h2>Passes</h2>
${passes(kernel)}
</article>`;
}

/** `text` is that of the one file that all the kernels come from, if the caller has it. */
export function renderPage(kernels: readonly PageKernel[], text?: string): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${kernels.map(({ facts }) => facts.kernel).join(', ')} · xetile explain</title>
<style>${STYLE}</style>
</head>
<body>
${kernels.map((kernel, number) => article(kernel, number, text))}
</body>
</html>
`.text;
}
