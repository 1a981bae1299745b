// The ways in which a value goes to memory. In a mapped kernel each states a map, so that it takes effect once.
import type { Author, Item, Pair } from './author';
import { factsOf, randomPadding, type Request } from './leaves';
import { isReal, randomArray, randomMask, randomScatteredTile, randomTile, randomWindow } from './windows';

const OUTPUT = { reach: Infinity, isOutput: true };

/** The value, and the map that the tile it goes to must have. */
function withMap(author: Author, item: Item) {
  const wgMap = author.map(item.shape);
  if (!wgMap || !item.statesMap) return { wgMap, source: item };
  return { wgMap, source: author.define(item, (x) => x.convertLayout(item.value, wgMap)) };
}

export function storeTile(author: Author, item: Item): void {
  const { wgMap, source } = withMap(author, item);
  const innerBlocks = author.oneIn(10) ? item.shape.map((size) => author.divisor(size)) : undefined;
  const tile = randomTile(author, item.dtype, item.shape, OUTPUT, { wgMap, innerBlocks });
  author.add((x, p) => x.storeTile(innerBlocks ? x.tilePack(source.value, innerBlocks) : source.value, tile(x, p)));
}

function scatter(author: Author, item: Item): void {
  const { wgMap, source } = withMap(author, item);
  const tile = randomScatteredTile(author, item.dtype, item.shape, OUTPUT, { wgMap });
  const mask = randomMask(author, item.shape);
  author.add((x, p) => x.store(source.value, tile(x, p), mask(x, p)));
}

function transferWrite(author: Author, item: Item): void {
  const wgMap = author.map(item.shape);
  const { source, corner } = randomWindow(author, item.dtype, item.shape, OUTPUT);
  const mask = author.oneIn(2) ? randomMask(author, item.shape) : undefined;
  author.add((x, p) => {
    const value = wgMap ? x.convertLayout(item.value, wgMap) : item.value;
    x.transferWrite(value, source(x, p), corner(x, p), { mask: mask?.(x, p) });
  });
}

const FLOAT_KINDS = ['addf', 'mulf', 'maximumf', 'minimumf', 'maxnumf', 'minnumf'];
const INTEGER_KINDS = ['addi', 'muli', 'maxs', 'mins', 'maxu', 'minu', 'andi', 'ori'];

/** All bands update one tile, in a way that their order cannot change. */
function contend(author: Author, item: Item): void {
  if (item.dtype === 'u8') return storeTile(author, item);
  const { wgMap, source } = withMap(author, item);
  const kind = author.pick(isReal(item.dtype) ? FLOAT_KINDS.slice(2) : INTEGER_KINDS);
  const tile = randomTile(author, item.dtype, item.shape, { ...OUTPUT, isShared: true }, { wgMap });
  author.add((x, p) => x.atomicRmw(kind, source.value, tile(x, p)));
}

export const sink = (author: Author, item: Item): void =>
  author.pick([storeTile, storeTile, storeTile, storeTile, storeTile, scatter, transferWrite, contend])(author, item);

/** The old values of an atomic op on elements that nothing else touches. */
export function atomic(author: Author, reach: number, operand: () => Item): Item {
  const { wgMap, source } = withMap(author, operand());
  const { dtype, shape } = source;
  const kind = author.pick([...(isReal(dtype) ? FLOAT_KINDS : INTEGER_KINDS), 'assign']);
  const place = author.pick([randomTile, randomTile, randomScatteredTile]);
  const tile = place(author, dtype, shape, { reach, isOutput: true }, { wgMap });
  // In a loop, the old values are those of the trip before.
  return author.define({ dtype, shape, bound: Infinity, statesMap: true }, (x, p) =>
    x.atomicRmw(kind, source.value, tile(x, p)),
  );
}

/** Stores a value in SLM or in a global scratch matrix, and loads it back, perhaps moved or from another subgroup. */
export function throughMemory(author: Author, item: Item, reach: number): Item {
  const { dtype, shape } = item;
  const { wgMap, source } = withMap(author, item);
  const slots = author.isMapped ? 1 : author.subgroups;
  const isShared = !author.oneIn(4);
  const name = isShared
    ? undefined
    : author.argument(randomArray(author, dtype, [author.workgroups * slots, ...shape], reach), true);
  const slm = isShared ? author.allocate(dtype, slots > 1 ? [slots, ...shape] : shape) : undefined;

  const offsets = shape.map(() => author.index(author.pick([0, 0, 0, 0, 1, 8, -1])));
  const isFromNeighbour = slots > 1 && author.oneIn(2);
  const hasBarriers = isFromNeighbour || author.oneIn(2);
  const [padding, loadMap] = [randomPadding(author, dtype), author.oneIn(2) ? author.map(shape) : undefined];
  const request: Request = { dtype, shape: shape as Pair, reach };
  const facts = { ...factsOf(request), bound: Math.max(item.bound, 1), statesMap: loadMap !== undefined };
  return author.define(facts, (x, p) => {
    const tileAt = (step: number, corner: unknown[], map: unknown) => {
      const slot = slots > 1 ? x.remui(x.addi(x.subgroupId(), step), slots) : 0;
      if (name)
        return x.initTile(p[name], [x.addi(x.muli(x.blockId('x'), slots), slot), ...corner], shape, { wgMap: map });
      return x.initTile(slm?.(x, p), slots > 1 ? [slot, ...corner] : corner, shape, { wgMap: map });
    };
    x.storeTile(source.value, tileAt(0, [0, 0], wgMap));
    if (hasBarriers) x.barrier();
    const corner = offsets.map((offset) => offset(x, p));
    const loaded = x.loadTile(tileAt(Number(isFromNeighbour), corner, loadMap), { padding });
    if (hasBarriers) x.barrier();
    return loaded;
  });
}
