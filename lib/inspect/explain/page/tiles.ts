// Pictures of which subgroup holds which part of a tile.
import { at } from '../../../ir/error';
import { formatList } from '../../../ir/format';
import { withoutDialect } from '../../../ir/ops';
import type { Pair } from '../../../ir/types';
import { AXES, type Axis, Deal } from '../../../passes/workgroup/deal';
import type { OpSite } from '../../source-ops';
import { type Ownership, ownersOf } from '../ownership';
import { type Markup, markup } from './markup';

/** In pixels. */
const LONGEST_SIDE = 240;
const LEAST_HEIGHT = 13;
const LARGEST_ELEMENT = 8;
const CHARACTER_WIDTH = 7.5;
/** Along an axis, beyond the one round that shows the pattern. */
const MOST_CHUNKS = 16;
/** Neighbouring numbers get hues that are far apart. */
const GOLDEN_ANGLE = 137.5;
const FIRST_HUE = 250;

function labelOf(owners: readonly number[]): string {
  const [first, last] = [at(owners, 0), at(owners, -1)];
  if (owners.length > 2 && last - first === owners.length - 1) return `${first}–${last}`;
  return owners.length > 4 ? `${first}, ${at(owners, 1)} … ${last}` : owners.join(', ');
}

function grid(deal: Deal, scale: number): { picture: Markup; isCut: boolean } {
  const { sgLayout, sgData } = deal.map;
  const shown = (axis: Axis): number => Math.min(deal.chunks(axis), Math.max(sgLayout[axis], MOST_CHUNKS));
  const chunks = Array.from({ length: shown(0) * shown(1) }, (_, n) => {
    const chunk: Pair = [Math.floor(n / shown(1)), n % shown(1)];
    const owners = ownersOf(deal, chunk);
    const [rows, columns] = AXES.map((axis) => `${chunk[axis] * sgData[axis]}–${(chunk[axis] + 1) * sgData[axis] - 1}`);
    const title = `Rows ${rows ?? ''}, columns ${columns ?? ''}: subgroup${owners.length > 1 ? 's' : ''} ${owners.join(', ')}`;
    return { owners, title, label: labelOf(owners) };
  });
  const width = Math.max(sgData[1] * scale, ...chunks.map(({ label }) => (label.length + 1.5) * CHARACTER_WIDTH));
  const height = Math.max(sgData[0] * scale, LEAST_HEIGHT);
  const cells = chunks.map(({ owners, title, label }) => {
    const hue = (FIRST_HUE + at(owners, 0) * GOLDEN_ANGLE) % 360;
    return markup`<span class="${owners.length > 1 ? 'chunk shared' : 'chunk'}" style="--hue:${hue}" title="${title}">${label}</span>`;
  });
  const sizes = `grid-template-columns:repeat(${shown(1)},${Math.round(width)}px);grid-auto-rows:${Math.round(height)}px`;
  return {
    picture: markup`<div class="chunks" style="${sizes}">${cells}</div>`,
    isCut: AXES.some((axis) => shown(axis) < deal.chunks(axis)),
  };
}

function figure({ shape, wgMap, values }: Ownership, scale: number, link: (site: OpSite) => Markup): Markup {
  const names = [...new Set(values.flatMap(({ parameters }) => parameters))];
  const makers = [...new Map(values.map((site) => [JSON.stringify([site.op, site.position?.line]), site])).values()];
  const [height, width] = shape.map((size) => Math.round(Math.max(size * scale, LEAST_HEIGHT)));
  const { picture, isCut } = wgMap
    ? grid(new Deal(shape, wgMap), scale)
    : { picture: markup`<div class="chunk whole" style="width:${width}px;height:${height}px"></div>`, isCut: false };
  const map = wgMap
    ? markup`layout ${formatList(wgMap.sgLayout)}, chunks of ${wgMap.sgData.join(' × ')}${isCut && ', and so on'}`
    : 'Each subgroup has its own';
  return markup`<figure>
<figcaption><b>${shape.join(' × ')}</b>${names.length > 0 && markup` of <code>${names.join(', ')}</code>`}<small>${map}</small></figcaption>
<div class="scroll">${picture}</div>
<ul>${makers.map((site) => markup`<li>${withoutDialect(site.op)} ${link(site)}</li>`)}</ul>
</figure>`;
}

/** All are drawn to one scale, as far as their labels allow. */
export function tilePictures(tiles: readonly Ownership[], link: (site: OpSite) => Markup): Markup {
  if (tiles.length === 0) return markup`<p class="quiet">The kernel has no tiles.</p>`;
  const scale = Math.min(LONGEST_SIDE / Math.max(...tiles.flatMap(({ shape }) => shape)), LARGEST_ELEMENT);
  const isShared = ({ shape, wgMap }: Ownership): boolean =>
    wgMap !== null && AXES.some((axis) => new Deal(shape, wgMap).replicates(axis));
  const key = tiles.some(isShared) && ' A striped chunk is held by several, each with a copy.';
  return markup`${tiles.some(({ wgMap }) => wgMap) && markup`<p class="quiet">The numbers are subgroups.${key}</p>`}
<div class="figures">${tiles.map((tile) => figure(tile, scale, link))}</div>`;
}
