// Adds to a subgroup's kernel the ops that write its values to a trace.
import { at, present } from '../../ir/error';
import { allOps, type Block, type Func, type Op, operandsOf, type Value } from '../../ir/nodes';
import { DIMENSIONS } from '../../ir/ops/gpu';
import { flatShape, INDEX, type NumericType, scalarType, shapeOf, type TileType } from '../../ir/types';
import { Rewriter } from '../../passes/rewriter';
import { apply, reshape } from '../../passes/shaping';
import { bytesOf, type Probe } from './probes';
import { COUNT_BYTES, type TraceLayout } from './trace-layout';

/**
 * The device writes its values. The CPU then swaps each for its own, and goes on with the device's. So it gives every op
 * the operands that the device gave it, and takes the same branches.
 */
export type Side = 'device' | 'cpu';

/** They follow the kernel's own: the trace, the first and the number of the workgroups to run, and the window. */
const PARAMETER_NAMES = ['$trace', '$first', '$count', '$window'];

/** Where the current run of a block is traced, if it is. */
interface CurrentRecord {
  readonly isKept: Value;
  readonly start: Value;
}

class Instrumenter extends Rewriter {
  readonly #trace: Value = { type: { kind: 'memref', element: 'i8', shape: ['?'] } };
  readonly #settings = PARAMETER_NAMES.slice(1).map((): Value => ({ type: scalarType('i64') }));
  readonly #stations: ReadonlyMap<Block, number>;
  readonly #probes = new Map<Op, Probe[]>();
  /** By station: how often its block has begun. Loops and branches carry these. */
  #runs: Value[] = [];
  #subgroup: { readonly start: Value; readonly window: Value } | undefined;
  #record: CurrentRecord | undefined;
  /** The device's values for the operands that this block traces. */
  #handedOver = new Map<Value, Value>();

  constructor(
    private readonly layout: TraceLayout,
    private readonly side: Side,
    private readonly subgroups: number,
  ) {
    super();
    this.#stations = new Map(layout.stations.map(({ block }, station) => [block, station]));
    for (const probe of layout.stations.flatMap(({ probes }, station) => (layout.capacities[station] ? probes : []))) {
      this.#probes.set(probe.op, [...(this.#probes.get(probe.op) ?? []), probe]);
    }
  }

  override run(func: Func): Func {
    this.builder.location = func.location;
    const body = this.rewriteRegion(
      { ...func.body, ops: [] },
      () => [],
      () => {
        this.#runIfChosen(func.body);
      },
    );
    return {
      ...func,
      parameterNames: [...func.parameterNames, ...PARAMETER_NAMES],
      body: { ...body, arguments: [...body.arguments, this.#trace, ...this.#settings] },
    };
  }

  /** The whole grid is launched each time: the emitter chooses its paths by what it knows of `gpu.block_id`. */
  #runIfChosen(body: Block): void {
    const { builder } = this;
    const [first, count, window] = this.#settings.map((operand) =>
      builder.value('arith.index_cast', { operand }, { type: INDEX }),
    ) as [Value, Value, Value];
    const workgroup = DIMENSIONS.reduceRight((outer, dimension) => {
      const ask = (name: 'gpu.block_id' | 'gpu.grid_dim'): Value =>
        builder.value(name, {}, { attributes: { dimension } });
      return this.#plus(ask('gpu.block_id'), outer, ask('gpu.grid_dim'));
    }, builder.index(0));
    const place = apply(builder, 'arith.subi', workgroup, first);
    this.#when(this.#isBelow(place, count), () => {
      const subgroup = this.#plus(builder.value('gpu.subgroup_id', {}), place, this.subgroups);
      const start = apply(builder, 'arith.muli', subgroup, this.layout.subgroupBytes);
      this.#subgroup = { start, window };
      this.#runs = this.layout.stations.map(() => builder.index(0));
      this.rewriteOps(body);
      for (const [station, runs] of this.side === 'device' ? this.#runs.entries() : []) {
        this.#slot(start, station * COUNT_BYTES, INDEX).write(runs);
      }
      return [];
    });
  }

  protected override rewriteOps(block: Block): void {
    const outer = [this.#record, this.#handedOver] as const;
    const station = this.#stations.get(block);
    this.#handedOver = new Map();
    if (station !== undefined) this.#record = this.#beginRun(station);
    super.rewriteOps(block);
    [this.#record, this.#handedOver] = outer;
  }

  #beginRun(station: number): CurrentRecord {
    const { builder, layout } = this;
    const { start, window } = present(this.#subgroup);
    const [run, capacity] = [at(this.#runs, station), at(layout.capacities, station)];
    this.#runs[station] = apply(builder, 'arith.addi', run, 1);
    const place = this.#plus(run, window, -capacity);
    const records = apply(builder, 'arith.addi', start, at(layout.starts, station));
    return {
      isKept: this.#isBelow(place, builder.index(capacity)),
      start: this.#plus(records, place, at(layout.stations, station).recordBytes),
    };
  }

  protected rewrite(op: Op): readonly Value[] {
    if (op.regions.length > 0) return this.#carryingRuns(op);
    const probes = this.#probes.get(op) ?? [];
    for (const probe of probes) {
      const operand = operandsOf(op).find((value) => value === probe.value);
      if (operand) this.#handedOver.set(operand, this.#traced(probe, this.now(operand)));
    }
    const results = this.copy(op, { use: (value) => this.#use(value) });
    const readBack = probes.find(({ value }) => value === undefined);
    if (readBack) this.#traced(readBack, this.#readBack(op));
    return results.map((result, position) => {
      const probe = probes.find(({ value }) => value === op.results[position]);
      return probe ? this.#traced(probe, result) : result;
    });
  }

  #use(value: Value): Value {
    return this.#handedOver.get(value) ?? this.now(value);
  }

  #carryingRuns(op: Op): readonly Value[] {
    const blocks = [...op.regions, ...op.regions.flatMap((region) => allOps(region).flatMap(({ regions }) => regions))];
    const stations = blocks.flatMap((block) => this.#stations.get(block) ?? []);
    const current = (): Value[] => stations.map((station) => at(this.#runs, station));
    const continueWith = (runs: readonly Value[]): void => {
      for (const [position, station] of stations.entries()) this.#runs[station] = at(runs, position);
    };

    const before = current();
    const isLoop = op.name === 'scf.for' || op.name === 'scf.while';
    const regions = op.regions.map((region) => {
      const taken = isLoop ? stations.map((): Value => ({ type: INDEX })) : [];
      continueWith(isLoop ? taken : before);
      const block = this.rewriteRegion(region, (value) => this.now(value));
      return { ...block, arguments: [...block.arguments, ...taken], yields: [...block.yields, ...current()] };
    });
    const operands = Object.fromEntries(
      Object.entries(op.operands).map(([name, group]: [string, Value | readonly Value[]]) => [
        name,
        'type' in group ? this.now(group) : [...group.map((value) => this.now(value)), ...before],
      ]),
    );
    const results = this.builder.addGeneric({ name: op.name, operands, attributes: op.attributes, regions });
    continueWith(results.slice(op.results.length));
    return results.slice(0, op.results.length);
  }

  #readBack(store: Op): Value {
    const [reference, ...rest] = operandsOf(store)
      .slice(1)
      .map((value) => this.#use(value)) as [Value, ...Value[]];
    if (store.name === 'memref.store') return this.builder.value('memref.load', { source: reference, indices: rest });
    if (store.name === 'xetile.store') return this.builder.value('xetile.load', { tile: reference, mask: at(rest, 0) });
    return this.builder.value('xetile.load_tile', { tile: reference });
  }

  /** Returns the value to go on with. */
  #traced({ op, type, offset, tolerance }: Probe, own: Value): Value {
    const { builder } = this;
    const { isKept, start } = present(this.#record);
    const [devices = own] = this.#when(
      isKept,
      () => {
        const slot = this.#slot(start, offset, type);
        const found = this.side === 'cpu' ? [slot.read()] : [];
        slot.write(own);
        if (this.side === 'cpu' && tolerance?.scale === 'terms') {
          const use = (value: Value): Value => builder.value('math.absf', { operand: this.#use(value) });
          this.#slot(start, offset + bytesOf(type), type).write(at(this.copy(op, { use }), 0));
        }
        return found;
      },
      this.side === 'cpu' ? [own] : [],
    );
    return devices;
  }

  #slot(start: Value, offset: number, type: NumericType): { read(): Value; write(value: Value): void } {
    const { builder } = this;
    const [shape, { element }] = [flatShape(shapeOf(type)), type];
    const source = builder.value(
      'memref.view',
      { source: this.#trace, shift: apply(builder, 'arith.addi', start, offset) },
      { type: { kind: 'memref', element, shape } },
    );
    const corner = [builder.index(0), builder.index(0)];
    if (type.kind === 'scalar') {
      return {
        read: () => builder.value('memref.load', { source, indices: corner }),
        write: (value) => builder.add('memref.store', { value, destination: source, indices: corner }),
      };
    }
    const tileType: TileType = { kind: 'tile', element, shape, columnMajor: false };
    const tile = builder.value('xetile.init_tile', { source, offsets: corner }, { type: tileType });
    return {
      read: () => reshape(builder, builder.value('xetile.load_tile', { tile }), type.shape),
      write: (value) => builder.add('xetile.store_tile', { value: reshape(builder, value, shape), tile }),
    };
  }

  #when(condition: Value, then: () => readonly Value[], otherwise: readonly Value[] = []): readonly Value[] {
    const { builder } = this;
    return builder.add(
      'scf.if',
      { condition },
      { regions: [builder.block([], then), builder.block([], () => otherwise)] },
    );
  }

  /** `base + count * step`. */
  #plus(base: Value, count: Value, step: Value | number): Value {
    return apply(this.builder, 'arith.addi', base, apply(this.builder, 'arith.muli', count, step));
  }

  /** Unsigned, so that a negative number is not. */
  #isBelow(lhs: Value, rhs: Value): Value {
    return this.builder.value('arith.cmpi', { lhs, rhs }, { attributes: { predicate: 'ult' } });
  }
}

export function instrument(func: Func, layout: TraceLayout, side: Side, subgroups: number): Func {
  return new Instrumenter(layout, side, subgroups).run(func);
}
