import { at } from '../../ir/error';
import { transposedLayout } from '../../ir/memref-layout';
import { allOps, type Func, type Op, operandsOf, type Value } from '../../ir/nodes';
import { mergeTies, tiesOf } from '../../ir/ties';
import type { Type } from '../../ir/types';
import { transposedMap } from '../../ir/wg-rules';
import { Rewriter } from '../rewriter';

const isTile = ({ type }: Value): boolean => type.kind === 'tile';
const swapLastTwo = <T>(items: readonly T[]): T[] => [...items.slice(0, -2), ...items.slice(-2).reverse()];

/** The tiles, and the vectors loaded from them, of each chain of tiles whose every load is only ever transposed. */
function findTransposedChains(func: Func): Set<Value> {
  const ops = allOps(func.body);
  const loads = ops.filter((op) => op.name === 'xetile.load_tile');
  const leaderOf = mergeTies([
    ...ops.flatMap(tiesOf).map((group) => group.filter(isTile)),
    ...loads.map((load) => [load.operands.tile, ...load.results]),
  ]);
  const chains = new Set(loads.map((load) => leaderOf(load.operands.tile)));
  for (const op of ops) {
    for (const value of [...operandsOf(op), ...op.regions.flatMap((region) => region.yields)]) {
      const leader = leaderOf(value);
      if (leader.type.kind !== 'tile') continue;
      const mayTurn = isTile(value)
        ? op.regions.length > 0 ||
          ['xetile.load_tile', 'xetile.prefetch_tile', 'xetile.update_tile_offset'].includes(op.name)
        : // A map on just one of the two would become, or stop being, a stated map of the result.
          op.name === 'xetile.transpose' && !op.attributes.map === !leader.type.wgMap;
      if (!mayTurn || leader.type.innerBlocks) chains.delete(leader);
    }
  }
  const values = ops.flatMap((op) => [...op.results, ...op.regions.flatMap((region) => region.arguments)]);
  return new Set(values.filter((value) => chains.has(leaderOf(value))));
}

class TransposeFolder extends Rewriter {
  constructor(private readonly turned: ReadonlySet<Value>) {
    super();
  }

  protected override typesFor(value: Value): readonly Type[] {
    const { type } = value;
    if (type.kind !== 'tile' || !this.turned.has(value)) return [type];
    const wgMap = type.wgMap && transposedMap(type.wgMap);
    return [{ ...type, shape: type.shape.toReversed(), columnMajor: !type.columnMajor, wgMap, sgMap: undefined }];
  }

  protected rewrite(op: Op): readonly Value[] {
    const { builder } = this;
    const swapped = (values: readonly Value[]): Value[] => swapLastTwo(values).map((value) => this.now(value));
    if (op.name === 'xetile.transpose' && this.turned.has(op.operands.source)) return this.pieces(op.operands.source);
    if (op.name === 'xetile.update_tile_offset' && this.turned.has(op.operands.tile)) {
      return builder.add(op.name, { tile: this.now(op.operands.tile), offsets: swapped(op.operands.offsets) });
    }
    if (op.name !== 'xetile.init_tile' || !this.turned.has(at(op.results, 0))) return this.copy(op);

    const { offsets, sizes, strides } = op.operands;
    let source = this.now(op.operands.source);
    if (source.type.kind === 'memref' && sizes.length === 0) {
      const permutation = swapLastTwo([...offsets.keys()]);
      source = builder.value(
        'memref.transpose',
        { source },
        { attributes: { permutation }, type: transposedLayout(source.type, permutation) },
      );
    }
    const operands = { source, offsets: swapped(offsets), sizes: swapped(sizes), strides: swapped(strides) };
    return builder.add(op.name, operands, { type: at(this.typesFor(at(op.results, 0)), 0) });
  }
}

/** Turns a load that is then transposed into a load from the transposed view, which moves nothing between subgroups. */
export function foldTransposes(func: Func): Func {
  const turned = findTransposedChains(func);
  return turned.size === 0 ? func : new TransposeFolder(turned).run(func);
}
