// Random values made from others. Floats are summed only where every order gives the same result.
import { byteSize } from '../../../lib/ir/elements';
import { countOf } from '../dense';
import { FLOAT_FORMATS, type FloatDType } from '../numbers';
import type { Untyped } from '../kernel-case';
import type { Author, Element, Item, Pair } from './author';
import { factsOf, leaf, load, randomPadding, type Request } from './leaves';
import { atomic, throughMemory } from './sinks';
import { isReal, randomTile, SMALL } from './windows';

type Operand = (change?: Partial<Request>) => Item;
/** Gives nothing if it does not suit the request. */
type Maker = (author: Author, request: Request, operand: Operand) => Item | undefined;

const MOST_ELEMENTS = 64 * 64;
/** Of one subgroup's product, which is unrolled. */
const MOST_MULTIPLICATIONS = 32 * 32 * 32;

/** The types that only move and multiply. */
const isInert = (dtype: Element): boolean => dtype === 'u8' || dtype === 'tf32';

/** Half of the integers that the type holds exactly. */
const capacityOf = (dtype: Element): number =>
  isReal(dtype) ? 2 ** (FLOAT_FORMATS[dtype as FloatDType].precision - 1) : Infinity;

const resized = (shape: Pair, axis: number, size: number): Pair => (axis === 0 ? [size, shape[1]] : [shape[0], size]);

/** A map for an op's result, if none of its operands has one. */
function optionalMap(author: Author, shape: Pair, operands: readonly Item[]) {
  const wgMap = operands.some((item) => item.statesMap) || !author.oneIn(3) ? undefined : author.map(shape);
  return { wgMap, statesMap: wgMap !== undefined };
}

function converted(author: Author, item: Item, wgMap = author.map(item.shape)): Item {
  return wgMap ? author.define({ ...item, statesMap: true }, (x) => x.convertLayout(item.value, wgMap)) : item;
}

export const transposed = (author: Author, source: Item): Item =>
  author.define({ ...source, shape: [source.shape[1], source.shape[0]], statesMap: false }, (x) =>
    x.transpose(source.value),
  );

const elementwise: Maker = (author, { dtype, shape }, operand) => {
  if (isInert(dtype)) return undefined;
  const [a, b] = [operand(), operand()];
  const floats = ['addf', 'subf', 'mulf', 'maximumf', 'minnumf', 'select'] as const;
  const op = author.pick(isReal(dtype) ? floats : (['addi', 'subi', 'muli', 'maxsi', 'xori', 'select'] as const));
  const { wgMap, statesMap } = optionalMap(author, shape, [a, b]);
  const bound = op === 'mulf' ? a.bound * b.bound : a.bound + b.bound;
  return author.define({ dtype, shape, bound, statesMap }, (x) => {
    if (op !== 'select') return x[op](a.value, b.value, { wgMap });
    const isLess = isReal(dtype) ? x.cmpf('olt', a.value, b.value) : x.cmpi('ult', a.value, b.value);
    return x.select(isLess, a.value, b.value, { wgMap });
  });
};

const cast: Maker = (author, { dtype, shape }, operand) => {
  const from = author.pick<Element>(['f32', 'f32', 'f16', 'bf16', 'i32', 'i8', 'u8', 'i16', 'i64']);
  const growth = byteSize(dtype) - byteSize(from);
  if (isInert(dtype) || (growth === 0 && isReal(from) === isReal(dtype))) return undefined;
  const [extend, toFloat] = from === 'u8' ? (['extui', 'uitofp'] as const) : (['extsi', 'sitofp'] as const);
  const [widen, narrow] = isReal(dtype) ? (['extf', 'truncf'] as const) : ([extend, 'trunci'] as const);
  const op = isReal(from) === isReal(dtype) ? (growth > 0 ? widen : narrow) : isReal(dtype) ? toFloat : 'fptosi';
  const source = operand({ dtype: from, ...(op === 'fptosi' && { reach: 1000 }) });
  const bound = isReal(from) ? source.bound : 256 ** byteSize(from);
  return author.define({ dtype, shape, bound }, (x) => x[op](source.value, dtype));
};

const transpose: Maker = (author, { shape }, operand) => transposed(author, operand({ shape: [shape[1], shape[0]] }));

const reduction: Maker = (author, { dtype, shape, reach }, operand) => {
  const axis = shape[0] === 1 ? 0 : shape[1] === 1 ? 1 : author.pick([1, 0] as const);
  const run = shape[axis] === 1 ? author.size() : author.pick([2, 4, 3, 8]);
  if (isInert(dtype) || countOf(shape) * run > MOST_ELEMENTS) return undefined;
  const floats = ['add', 'add', 'maximumf', 'maxnumf', 'minimumf', 'minnumf', 'mul'];
  const kind = author.pick(
    isReal(dtype) ? floats : ['add', 'mul', 'minsi', 'maxsi', 'minui', 'maxui', 'and', 'or', 'xor'],
  );
  const allowed = { add: Math.floor(capacityOf(dtype) / run), mul: 1 }[kind] ?? reach;
  const source = operand({ shape: resized(shape, axis, run * shape[axis]), reach: allowed });
  const { wgMap, statesMap } = optionalMap(author, shape, [source]);
  const options = { wgMap, reductionSize: shape[axis] > 1 ? run : undefined };
  const bound = source.bound * (kind === 'add' ? run : 1);
  return author.define({ dtype, shape, bound, statesMap }, (x) => x.reduction(kind, source.value, [axis], options));
};

const broadcast: Maker = (author, { shape }, operand) => {
  const axis = author.pick([1, 0]);
  const repeats = author.oneIn(4) ? author.divisor(shape[axis]!) : shape[axis]!;
  if (repeats === 1) return undefined;
  const source = operand({ shape: resized(shape, axis, shape[axis]! / repeats) });
  const { wgMap, statesMap } = optionalMap(author, shape, [source]);
  return author.define({ ...source, shape, statesMap }, (x) => x.broadcast(source.value, shape, { wgMap }));
};

const reshape: Maker = (author, { shape }, operand) => {
  const rows = author.pick([shape[1], author.divisor(shape[0]), shape[0] * author.divisor(shape[1])]);
  if (Math.max(rows, countOf(shape) / rows) > 128) return undefined;
  const source = operand({ shape: [rows, countOf(shape) / rows] });
  return author.define({ ...source, shape, statesMap: false }, (x) => x.shapeCast(source.value, shape));
};

const slice: Maker = (author, { shape }, operand) => {
  const offsets = shape.map(() => author.pick([0, 0, 8, 16, 1]));
  const source = operand({ shape: [shape[0] + offsets[0]!, shape[1] + offsets[1]! + author.pick([0, 16])] });
  return author.define({ ...source, shape, statesMap: false }, (x) =>
    x.extractStridedSlice(source.value, offsets, shape),
  );
};

const FACTORS: Partial<Record<Element, readonly Element[]>> = {
  f32: ['f16', 'bf16', 'tf32', 'f32'],
  f16: ['f16'],
  bf16: ['bf16'],
  i32: ['i8', 'u8'],
};

/** The factors of a product that sums `trips` times, if there can be one. */
export function planProduct(author: Author, { dtype, shape }: Request, trips = 1) {
  const [factor, k] = [author.pick(FACTORS[dtype] ?? [undefined]), author.size()];
  if (!factor) return undefined;
  const reach = Math.floor(Math.sqrt(capacityOf(dtype) / (2 * k * trips)));
  if (reach < 1 || countOf(shape) * k > MOST_MULTIPLICATIONS * (author.isMapped ? 4 : 1)) return undefined;
  const shapes: Pair[] = [[shape[0], k], [k, shape[1]]]; // prettier-ignore
  return { k, factors: shapes.map((factorShape): Request => ({ dtype: factor, shape: factorShape, reach })) };
}

const product: Maker = (author, request, operand) => {
  const { dtype, shape } = request;
  const plan = planProduct(author, request);
  if (!plan) return undefined;
  const loaded = (factor: Request) => load(author, factor);
  const turned = (factor: Request) =>
    transposed(author, load(author, { ...factor, shape: [factor.shape[1], factor.shape[0]] }));
  const [a, b] = plan.factors.map((factor) => author.pick([loaded, turned, operand, operand])(factor)) as [Item, Item];
  const c = author.oneIn(2) ? operand({ reach: capacityOf(dtype) / 2 }) : undefined;
  const { wgMap, statesMap } = optionalMap(author, shape, c ? [a, b, c] : [a, b]);
  return author.define({ dtype, shape, bound: plan.k * a.bound * b.bound + (c?.bound ?? 0), statesMap }, (x) =>
    x.tileMma(a.value, b.value, c?.value, { dtype, wgMap }),
  );
};

/** The loop of a GEMM, in which either factor may be stored transposed. */
const productLoop: Maker = (author, request, operand) => {
  const { dtype, shape } = request;
  const trips = author.pick([2, 3, 1]);
  const plan = planProduct(author, request, trips);
  if (!plan) return undefined;
  const sides = plan.factors.map((factor, side) => {
    const isTransposed = author.oneIn(3);
    const turn = ([rows, columns]: Pair): Pair => (isTransposed ? [columns, rows] : [rows, columns]);
    const step = turn(side === 0 ? [0, plan.k] : [plan.k, 0]);
    const travel = [step[0] * (trips - 1), step[1] * (trips - 1)] as const;
    const tile = randomTile(author, factor.dtype, turn(factor.shape), { reach: factor.reach, travel });
    return { isTransposed, step, tile, padding: randomPadding(author, factor.dtype) };
  });
  const [start, upper, prefetches] = [operand({ reach: capacityOf(dtype) / 2 }), author.index(trips), author.oneIn(3)];
  const bound = start.bound + trips * plan.k * factsOf(plan.factors[0]!).bound ** 2;
  return author.define({ dtype, shape, bound, statesMap: start.statesMap }, (x, p) => {
    const initial = [start.value, ...sides.map(({ tile }) => tile(x, p))];
    return x.for(0, upper(x, p), 1, initial, (_: Untyped, [sums, ...tiles]: Untyped[]) => {
      const factors = sides.map(({ isTransposed, padding }, side) => {
        const loaded = x.loadTile(tiles[side], { padding });
        return isTransposed ? x.transpose(loaded) : loaded;
      });
      const moved = sides.map(({ step }, side) => x.updateTileOffset(tiles[side], step));
      if (prefetches) for (const tile of moved) x.prefetchTile(tile);
      return [x.tileMma(...factors, sums), ...moved];
    })[0];
  });
};

const loop: Maker = (author, request, operand) => {
  const [start, upper] = [operand(), author.index(author.pick([2, 1, 0]))];
  const carried: Item = { ...start, bound: isReal(request.dtype) ? request.reach : Infinity };
  const [, body] = author.region(() => {
    author.items.push(carried, carried);
    return operand();
  });
  return author.define({ ...carried, statesMap: true }, (x, p) => {
    const trip = (_: Untyped, values: Untyped[]) => {
      [carried.value] = values;
      return [body(x, p)];
    };
    return x.for(0, upper(x, p), 1, [start.value], trip)[0];
  });
};

const branch: Maker = (author, { dtype, shape }, operand) => {
  const sides = [author.region(operand), author.region(operand)];
  const bound = Math.max(...sides.map(([result]) => result.bound));
  const chosen = author.index(author.pick([0, 1]));
  return author.define({ dtype, shape, bound, statesMap: true }, (x, p) => {
    const condition = x.cmpi('eq', x.blockId('x'), chosen(x, p));
    return x.if(condition, ...sides.map(([, trace]) => () => [trace(x, p)]))[0];
  });
};

const MAKERS: readonly Maker[] = [
  ...[transpose, transpose, elementwise, elementwise, elementwise, cast, cast, cast],
  ...[product, product, product, product, productLoop, productLoop, productLoop],
  ...[reduction, reduction, reduction, broadcast, broadcast, broadcast, reshape, slice, loop, branch],
  (author, _, operand) => converted(author, operand()),
  (author, request, operand) => throughMemory(author, operand(), request.reach),
  (author, request, operand) => throughMemory(author, operand(), request.reach),
  (author, request, operand) => (isInert(request.dtype) ? undefined : atomic(author, request.reach, operand)),
];

function make(author: Author, request: Request, depth: number): Item {
  const { dtype, shape } = request;
  const earlier = author.items.filter((item) => item.dtype === dtype && String(item.shape) === String(shape));
  const usable = earlier.filter(({ bound }) => dtype !== 'tf32' || bound <= request.reach);
  if (usable.length > 0 && author.oneIn(3)) return author.pick(usable);

  const operand: Operand = (change) => expression(author, { ...request, ...change }, depth - author.pick([2, 1, 1]));
  for (let attempt = 0; attempt < 3 && depth > 0; attempt++) {
    const made = author.pick(MAKERS)(author, request, operand);
    if (made) return made;
  }
  return leaf(author, request);
}

/** A value that meets the request, up to `depth` ops away from memory. */
export function expression(author: Author, request: Request, depth: number): Item {
  const item = make(author, request, depth);
  if (!isReal(item.dtype) || item.bound <= request.reach) return item;
  const bound = Math.min(request.reach, 10 * SMALL);
  return author.define({ ...item, bound, statesMap: false }, (x) =>
    x.roundeven(x.minimumf(x.maximumf(x.mulf(item.value, item.bound === Infinity ? SMALL : 1), -bound), bound)),
  );
}
