// Turns a gpu.launch_func and its operands into a launch.
import { writtenParameters } from '../ir/effects';
import { byteSize, type Literal } from '../ir/elements';
import { at, present, XeTileError } from '../ir/error';
import type { Func, Op, Program } from '../ir/nodes';
import type { Device } from '../runtime/device';
import { Kernel } from '../runtime/kernel';
import { addressSources } from '../runtime/launch-arguments';
import { Fault } from './fault';
import { ALIGNMENT, type Allocation, fromPointer, type Heap } from './heap';
import { addressOf, type Memref, spanBytes } from './memref';
import { type Launch, type RegionView, runLaunch } from './run-launch';

interface Prepared {
  readonly kernel: Kernel;
  readonly writes: readonly boolean[];
  readonly addresses: ReturnType<typeof addressSources>;
}

const nameOf = ({ kernel }: Prepared, position: number): string =>
  `argument '${at(kernel.func.parameterNames, position)}' of @${kernel.name}`;

/** An address becomes the bytes from there to the end of its allocation. */
function resolveAddresses(prepared: Prepared, args: readonly (Literal | Memref)[], heap: Heap): (Literal | Memref)[] {
  const resolved = args.map((argument, position): Literal | Memref => {
    const base =
      typeof argument === 'bigint' && prepared.addresses.all.has(position) ? fromPointer(argument) : undefined;
    if (base === undefined) return argument;
    const allocation = heap.find(base);
    if (!allocation) throw new Fault(`${nameOf(prepared, position)} is an address outside all memory that is in use`);
    const shape = [allocation.start + allocation.bytes - base];
    return { allocation, element: 'u8', base, offset: 0, shape, strides: [1] };
  });
  const bare = prepared.addresses.unanchored.find((sources) => sources.every((n) => typeof resolved[n] !== 'object'));
  if (!bare) return resolved;
  const rule = 'so it must come from memref.extract_aligned_pointer_as_index';
  throw new Fault(`${nameOf(prepared, Math.min(...bare))} is used as an address, ${rule}`);
}

/** Views of one allocation share one region, so that they overlap on the device as they do here. */
function shareRegions(
  prepared: Prepared,
  args: readonly (Literal | Memref)[],
  heap: Heap,
): Pick<Launch, 'regions' | 'arguments'> {
  const reaches = new Map<Allocation, { region: number; from: number; to: number; isWritten: boolean }>();
  for (const [position, argument] of args.entries()) {
    if (typeof argument !== 'object') continue;
    const [address, isWritten] = [addressOf(argument), at(prepared.writes, position)];
    heap.check(argument.allocation, isWritten ? 'write' : 'read');
    if (address % byteSize(argument.element) !== 0) {
      throw new Fault(`${nameOf(prepared, position)} does not start on a multiple of its element's size`);
    }
    const reach = reaches.get(argument.allocation) ?? { region: reaches.size, from: Infinity, to: 0, isWritten };
    // Each view keeps its alignment, by which a GPU's code is chosen.
    reach.from = Math.min(reach.from, address - (address % ALIGNMENT));
    reach.to = Math.max(reach.to, address + spanBytes(argument));
    reach.isWritten ||= isWritten;
    reaches.set(argument.allocation, reach);
  }

  const toView = (memref: Memref): RegionView => {
    const { allocation, element, shape, strides } = memref;
    const { region, from } = present(reaches.get(allocation), 'a region');
    return { region, element, offset: (addressOf(memref) - from) / byteSize(element), shape, strides };
  };
  return {
    regions: [...reaches.values()].map(({ from, to, isWritten }) => ({
      bytes: heap.bytesAt(from, to - from),
      isWritten,
    })),
    arguments: args.map((argument) => (typeof argument === 'object' ? toView(argument) : argument)),
  };
}

export class Launcher {
  readonly #prepared = new Map<Func, Prepared>();

  constructor(
    private readonly program: Program,
    private readonly device: Device,
    private readonly observe?: (launch: Launch) => void,
  ) {}

  launch(
    op: Op<'gpu.launch_func'>,
    sizes: Pick<Launch, 'grid' | 'subgroups'>,
    args: readonly (Literal | Memref)[],
    heap: Heap,
  ): void {
    const prepared = this.#prepare(op);
    const launch = {
      kernel: prepared.kernel,
      ...sizes,
      ...shareRegions(prepared, resolveAddresses(prepared, args, heap), heap),
    };
    this.observe?.(launch);
    try {
      runLaunch(launch, this.device);
    } catch (error) {
      // What is refused without naming an op of the kernel is about this launch.
      if (!(error instanceof XeTileError) || error.position?.file === op.location()?.file) throw error;
      throw new XeTileError(error.code, `${op.name}: ${error.reason}`, { location: op.location, cause: error });
    }
  }

  #prepare({ attributes }: Op<'gpu.launch_func'>): Prepared {
    const module = this.program.gpuModules.find(({ name }) => name === attributes.module);
    const func = present(
      module?.kernels.find(({ name }) => name === attributes.kernel),
      'a kernel',
    );
    let prepared = this.#prepared.get(func);
    if (!prepared) {
      prepared = { kernel: new Kernel(func), writes: writtenParameters(func), addresses: addressSources(func) };
      this.#prepared.set(func, prepared);
    }
    return prepared;
  }
}
