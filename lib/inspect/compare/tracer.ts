// Runs the instrumented kernel on both devices, a batch of workgroups at a time.
import { XeTileError } from '../../ir/error';
import { allOps, type Func } from '../../ir/nodes';
import { elementCount } from '../../ir/types';
import { fromBytes, zeros } from '../../runtime/create';
import { cpuDevice } from '../../runtime/devices';
import { type CheckedLaunch, Kernel } from '../../runtime/kernel';
import type { CheckedArgument } from '../../runtime/launch-arguments';
import { Tensor } from '../../runtime/tensor';
import { Work } from '../../runtime/work';
import { copyArguments, disposeOf, type ProgressListener } from '../arguments';
import type { SourceOps } from '../source-ops';
import { instrument, type Side } from './instrument';
import { type Batch, OpTallies, runsIn } from './op-errors';
import { placeProbes, type Station } from './probes';
import type { GivenTolerance } from './tolerances';
import { TraceLayout } from './trace-layout';

export class Tracer {
  readonly #func: Func;
  readonly #subgroups: number;

  /** The launch's arguments are only ever copied. */
  constructor(
    private readonly source: SourceOps,
    private readonly launch: CheckedLaunch,
    private readonly traceBytes: number,
  ) {
    this.#func = source.forSubgroups();
    this.#subgroups = elementCount(launch.subgroups);
  }

  async compareOps(given: GivenTolerance, listener: ProgressListener | undefined): Promise<OpTallies> {
    const layout = await this.#chooseLayout(given);
    const tallies = new OpTallies(this.#func, this.source, layout, this.launch);
    const [onDevice, onCpu] = [this.#kernelFor(layout, 'device'), this.#kernelFor(layout, 'cpu')];
    const { device, checked, grid } = this.launch;
    for (let window = 0; window < layout.windows; window++) {
      const [deviceArguments, cpuArguments] = [copyArguments(checked, device), copyArguments(checked, cpuDevice())];
      try {
        for (const batch of this.#batches(layout, window)) {
          const actual = await this.#record(onDevice, deviceArguments, layout, batch);
          const { expected, fault } = await this.#replay(onCpu, cpuArguments, actual, batch);
          tallies.add(actual, expected, batch);
          if (fault && !tallies.departure(device.name)) throw fault;
          if (fault) return tallies;
          listener?.((window + (batch.first + batch.count) / elementCount(grid)) / layout.windows);
        }
      } finally {
        disposeOf([...deviceArguments, ...cpuArguments]);
      }
    }
    return tallies;
  }

  async #chooseLayout(given: GivenTolerance): Promise<TraceLayout> {
    const addresses = new Set(this.#func.body.arguments.filter((_, n) => this.launch.checked[n] instanceof Tensor));
    const stationsFor = (isWindowed: boolean): Station[] =>
      placeProbes(this.#func, this.source, { given, addresses, isWindowed });
    const stations = stationsFor(false);
    const hasLoops = allOps(this.#func.body).some(({ name }) => name === 'scf.for' || name === 'scf.while');
    const runs = hasLoops ? await this.#countRuns(stations) : stations.map(() => 1);
    const room = this.traceBytes / this.#subgroups;
    const whole = TraceLayout.fitting(stations, runs, room);
    return whole.windows === 1 ? whole : TraceLayout.fitting(stationsFor(true), runs, room);
  }

  /** For each station, the most runs of its block in any subgroup. */
  async #countRuns(stations: readonly Station[]): Promise<number[]> {
    const { device, checked } = this.launch;
    let runs = stations.map(() => 0);
    const layout = new TraceLayout(stations, runs);
    const kernel = this.#kernelFor(layout, 'device');
    const copies = copyArguments(checked, device);
    try {
      for (const batch of this.#batches(layout, 0)) {
        const trace = await this.#record(kernel, copies, layout, batch);
        for (let unit = 0; unit < batch.count * this.#subgroups; unit++) {
          runs = runs.map((most, station) => Math.max(most, runsIn(trace, layout, unit, station)));
        }
      }
    } finally {
      disposeOf(copies);
    }
    return runs;
  }

  #kernelFor(layout: TraceLayout, side: Side): Kernel {
    return new Kernel(instrument(this.#func, layout, side, this.#subgroups));
  }

  *#batches(layout: TraceLayout, window: number): Generator<Batch> {
    const workgroups = layout.stations.length > 0 ? elementCount(this.launch.grid) : 0;
    const most = Math.max(Math.floor(this.traceBytes / (layout.subgroupBytes * this.#subgroups)), 1);
    for (let first = 0; first < workgroups; first += most) {
      yield { window, first, count: Math.min(most, workgroups - first) };
    }
  }

  async #record(
    kernel: Kernel,
    args: readonly CheckedArgument[],
    layout: TraceLayout,
    batch: Batch,
  ): Promise<Uint8Array> {
    const length = batch.count * this.#subgroups * layout.subgroupBytes;
    const trace = zeros([length], { dtype: 'i8', device: this.launch.device });
    try {
      await this.#launch(kernel, [...args, trace], batch);
      return await trace.bytes();
    } finally {
      trace.dispose();
    }
  }

  /** A wrong index from the device may take the CPU out of bounds. The trace up to there shows where it came from. */
  async #replay(
    kernel: Kernel,
    args: readonly CheckedArgument[],
    actual: Uint8Array,
    batch: Batch,
  ): Promise<{ expected: Uint8Array; fault?: XeTileError }> {
    const trace = fromBytes(actual, { dtype: 'i8', device: cpuDevice() });
    try {
      await this.#launch(kernel, [...args, trace], batch);
      return { expected: await trace.bytes() };
    } catch (fault) {
      if (!(fault instanceof XeTileError) || fault.code !== 'KERNEL_FAULT') throw fault;
      trace.storage.lastWrite = Work.NONE;
      return { expected: await trace.bytes(), fault };
    } finally {
      trace.dispose();
    }
  }

  #launch(kernel: Kernel, args: readonly CheckedArgument[], { first, count, window }: Batch): Promise<void> {
    const { grid, subgroups, signal } = this.launch;
    return kernel.launch({ grid, subgroups, signal }, ...args, first, count, window);
  }
}
