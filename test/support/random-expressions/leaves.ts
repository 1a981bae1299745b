// Values that need no other: loads of every kind, and constants.
import { countOf } from '../dense';
import type { Author, Element, Facts, Item, Pair } from './author';
import { isReal, randomMask, randomScatteredTile, randomTile, randomWindow, SMALL } from './windows';

/** Asks for a vector whose floats are integers of at most `reach`, if that is finite, so that they sum exactly. */
export interface Request {
  readonly dtype: Element;
  readonly shape: Pair;
  readonly reach: number;
}

export const factsOf = ({ dtype, shape, reach }: Request): Facts => ({
  dtype,
  shape,
  bound: isReal(dtype) && reach < Infinity ? Math.min(reach, SMALL) : Infinity,
});

export const randomPadding = (author: Author, dtype: Element): number | undefined =>
  author.usually(undefined, 0, 1, 1, ...(isReal(dtype) ? [-Infinity, NaN] : []));

export function load(author: Author, request: Request): Item {
  const { dtype, shape, reach } = request;
  const wgMap = author.oneIn(3) ? author.map(shape) : undefined;
  const innerBlocks = author.oneIn(10) ? shape.map((size) => author.divisor(size)) : undefined;
  const tile = randomTile(author, dtype, shape, { reach }, { wgMap, innerBlocks });
  const options = { padding: randomPadding(author, dtype), l1Hint: author.oneIn(10) ? 'streaming' : undefined };
  const prefetches = author.oneIn(8);
  return author.define({ ...factsOf(request), statesMap: wgMap !== undefined }, (x, parameters) => {
    const source = tile(x, parameters);
    if (prefetches) x.prefetchTile(source);
    const loaded = x.loadTile(source, options);
    return innerBlocks ? x.tileUnpack(loaded) : loaded;
  });
}

function transferRead(author: Author, request: Request): Item {
  const { dtype, shape, reach } = request;
  const { source, corner } = randomWindow(author, dtype, shape, { reach });
  const [padding, mask] = [randomPadding(author, dtype), author.oneIn(2) ? randomMask(author, shape) : undefined];
  return author.define(factsOf(request), (x, p) =>
    x.transferRead(source(x, p), corner(x, p), shape, { padding, mask: mask?.(x, p) }),
  );
}

function gather(author: Author, request: Request): Item {
  const { dtype, shape, reach } = request;
  const tile = randomScatteredTile(author, dtype, shape, { reach });
  const [padding, mask] = [randomPadding(author, dtype), randomMask(author, shape)];
  return author.define(factsOf(request), (x, p) => x.load(tile(x, p), mask(x, p), { padding }));
}

function constant(author: Author, request: Request): Item {
  const { dtype, shape } = request;
  const values = author.pick([1, 0, Array.from({ length: countOf(shape) }, (_, n) => Number((n * n + n / 7) % 3 < 1))]);
  return author.define(factsOf(request), (x) => x.constant(values, dtype, shape));
}

export const leaf = (author: Author, request: Request): Item =>
  author.pick([load, load, load, load, load, load, transferRead, gather, constant])(author, request);
