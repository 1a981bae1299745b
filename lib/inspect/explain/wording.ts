// The sentences that the text and the page share.
import { counted } from '../../ir/format';
import { withoutDialect } from '../../ir/ops';
import { TARGET_NAMES } from '../../target/targets';
import type { OpSite } from '../source-ops';
import type { KernelFacts } from './facts';
import { type ExplainedOp, type HardwarePath, isSlow } from './paths';

export const SPILL_REMEDY = 'It may spill. Use smaller tiles, or spread them over more subgroups.';

export const describeWorkgroup = ({ subgroups, subgroupSize }: KernelFacts): string =>
  `${counted(subgroups, 'subgroup')} of ${subgroupSize} lanes`;

export const describeSite = ({ op, position }: OpSite): string =>
  withoutDialect(op) + (position ? `, line ${position.line}` : '');

/** A tile's attributes would push the path out of sight. */
export const briefType = ({ type }: ExplainedOp): string => type?.replace(/, #xetile.*/, '>') ?? '';

export const describeBytes = (bytes: number): string => (bytes % 1024 === 0 ? `${bytes / 1024} KB` : `${bytes} bytes`);

/** It names the op that takes the path, if a pass made that. */
export const describePath = (written: ExplainedOp, { op, path }: HardwarePath): string =>
  op === written.op || path.includes(withoutDialect(op)) ? path : `${withoutDialect(op)}: ${path}`;

/** Such as "For 'a', pitch is 52 bytes; block IO needs a multiple of 16." */
export function describeReason({ reason, parameter }: HardwarePath): string {
  const text = `${parameter === null ? '' : `for '${parameter}', `}${reason ?? ''}.`;
  return TARGET_NAMES.some((name) => text.startsWith(name)) ? text : text.charAt(0).toUpperCase() + text.slice(1);
}

/** What a reader needs to know to take the paths rightly. */
export function caveatsOf({ assumed, ops, tiles }: KernelFacts): string[] {
  const names = assumed.map((name) => `'${name}'`).join(', ');
  const blamesTile = ops.some(({ paths }) => paths.some((path) => isSlow(path) && path.parameter === null));
  return [
    ...(names ? [`No shape was given for ${names}, so an aligned one is assumed.`] : []),
    ...(blamesTile && tiles.some(({ wgMap }) => wgMap)
      ? ["Under a wg_map, a tile's size here is that of one chunk."]
      : []),
  ];
}
