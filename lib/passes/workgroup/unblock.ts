import { at } from '../../ir/error';
import type { Func, Op, Value } from '../../ir/nodes';
import type { Type } from '../../ir/types';
import { Rewriter } from '../rewriter';
import { reblock } from '../shaping';

class Unblocker extends Rewriter {
  protected override typesFor({ type }: Value): readonly Type[] {
    return [type.kind === 'tile' ? { ...type, innerBlocks: undefined } : type];
  }

  protected rewrite(op: Op): readonly Value[] {
    const isAccess =
      op.name === 'xetile.load_tile' || op.name === 'xetile.store_tile' || op.name === 'xetile.atomic_rmw';
    const blocks = isAccess ? op.operands.tile.type.innerBlocks : undefined;
    if (!blocks) return this.copy(op);
    const use = (value: Value): Value =>
      value.type.kind === 'vector' ? reblock(this.builder, this.now(value), undefined) : this.now(value);
    const results = this.copy(op, { use });
    return results.length === 0 ? [] : [reblock(this.builder, at(results, 0), blocks)];
  }
}

/** Takes `inner_blocks` off tiles, so that a tile and the vectors that pass through it have one 2D view to share out. */
export function unblockTiles(func: Func): Func {
  return new Unblocker().run(func);
}
