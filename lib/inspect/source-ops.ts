// Leads from the ops that passes make back to those that the user wrote.
import { present } from '../ir/error';
import { formatPosition, type Location, type SourcePosition } from '../ir/location';
import { allOps, type Block, type Func, type Op } from '../ir/nodes';
import { lowerToStage } from '../passes/pipeline';
import { getTarget } from '../target/targets';

/** An op, and where it was written. A deserialized kernel has no positions. */
export interface OpSite {
  readonly op: string;
  readonly position: SourcePosition | null;
}

/** A function whose every op has a location of its own, which passes hand on to all that they make of it. */
export class SourceOps {
  readonly func: Func;
  readonly #byLocation: ReadonlyMap<Location, Op>;

  constructor(original: Func) {
    const relabel = (block: Block): Block => ({
      ...block,
      ops: block.ops.map((op) => ({ ...op, location: () => op.location(), regions: op.regions.map(relabel) })),
    });
    this.func = { ...original, body: relabel(original.body) };
    this.#byLocation = new Map(allOps(this.func.body).map((op) => [op.location, op]));
  }

  /** The kernel of one subgroup, which is the same for every target. */
  forSubgroups(): Func {
    return lowerToStage(this.func, 'subgroup', getTarget('generic'));
  }

  /** Nothing for what a pass makes for the kernel as a whole. */
  find(lowered: Op): Op | undefined {
    return this.#byLocation.get(lowered.location);
  }

  of(lowered: Op): Op {
    return present(this.find(lowered), "an op's source");
  }
}

export function siteOf({ name, location }: Pick<Op, 'name' | 'location'>): OpSite {
  const place = location();
  return { op: name, position: place ? { file: place.file, line: place.line, column: place.column } : null };
}

/** `text`, and under it the source line, if there is one. */
export function quoting(text: string, location: Location): string {
  const place = location();
  return place ? `${text}\n${formatPosition(place, place.lineText)}` : text;
}
