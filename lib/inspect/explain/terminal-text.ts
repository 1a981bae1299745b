import { basename } from 'node:path';
import { counted } from '../../ir/format';
import { formatTable, printable } from '../text';
import type { KernelFacts } from './facts';
import { distinctOps, type ExplainedOp, isSlow } from './paths';
import {
  briefType,
  caveatsOf,
  describeBytes,
  describePath,
  describeReason,
  describeSite,
  describeWorkgroup,
  SPILL_REMEDY,
} from './wording';

function opLines(ops: readonly ExplainedOp[]): string[] {
  const hasOneFile = new Set(ops.map(({ position }) => position?.file)).size === 1;
  const placeOf = ({ position }: ExplainedOp): string =>
    position ? `${hasOneFile ? '' : `${basename(position.file)}:`}${position.line}` : '';
  const rows = ops.flatMap((op) =>
    op.paths.map((path, n) => ({
      path,
      cells: [...(n === 0 ? [placeOf(op), op.op, briefType(op)] : ['', '', '']), describePath(op, path)],
    })),
  );
  const [heading = '', ...lines] = formatTable([['line', 'op', 'value', 'path'], ...rows.map(({ cells }) => cells)]);
  const indent = ' '.repeat(heading.indexOf('op') + 2);
  const notes = rows.map(({ path }) => [
    ...(isSlow(path) ? [`${indent}slow: ${describeReason(path)}`] : []),
    ...(path.remedy === null ? [] : [`${indent}to mend: ${path.remedy}.`]),
  ]);
  return rows.length > 0 ? [heading, ...lines.flatMap((line, row) => [line, ...(notes[row] ?? [])]), ''] : [];
}

export function formatFacts(facts: KernelFacts): string {
  const { kernel, target, registers, slm } = facts;
  const ops = distinctOps(facts.ops);
  const slow = ops.filter(({ paths }) => paths.some(isSlow)).length;
  const fullest = registers.op ? `, at ${describeSite(registers.op)}` : '';
  const caveats = caveatsOf(facts);
  return [
    `@${kernel} on ${target}: ${describeWorkgroup(facts)}, ${slow > 0 ? counted(slow, 'op') : 'no op'} on a slow path`,
    '',
    ...opLines(ops),
    ...formatTable([
      ['registers', `about ${registers.needed} of ${registers.limit}${fullest}`],
      ...(registers.needed > registers.limit ? [['', SPILL_REMEDY]] : []),
      ['SLM', `${describeBytes(slm.needed)} of ${describeBytes(slm.limit)}`],
    ]),
    ...(caveats.length > 0 ? ['', ...caveats] : []),
  ]
    .map(printable)
    .join('\n');
}
