// Planning a call can take longer than running it, so a call that is like an earlier one replays that one's launches.
import { at } from '../ir/error';
import type { PreparedLaunch } from '../runtime/prepared-launch';
import type { Queue } from '../runtime/queue';
import { Recent } from '../runtime/recent';
import { Storage } from '../runtime/storage';
import { Tensor } from '../runtime/tensor';
import type { Target } from '../target/targets';
import { type Plan, run } from './plan';

/** All that a plan follows from, and the memory that the call names, each once. */
class Signature {
  readonly storages: Storage[] = [];
  /** False if it has something, such as a function, that text cannot stand for. */
  isComplete = true;

  constructor(public text: string) {}

  add(value: unknown): void {
    if (value instanceof Tensor) {
      if (!this.storages.includes(value.storage)) this.storages.push(value.storage);
      this.text += `|${this.storages.indexOf(value.storage)} ${value.layoutText}`;
    } else if (typeof value === 'string') this.text += `|${JSON.stringify(value)}`;
    else if (typeof value === 'number' || typeof value === 'boolean' || value === undefined) {
      this.text += Object.is(value, -0) ? '|-0' : `|${String(value)}`;
    } else this.isComplete = false;
  }

  addOptions(options: unknown): void {
    if (options === undefined) return;
    // Options that are inherited would be missed. Each realm has an `Object` of its own.
    const prototype = Object.getPrototypeOf(options ?? 0) as { constructor?: unknown } | null;
    if (!prototype?.constructor || Object.getPrototypeOf(prototype) !== null) {
      this.isComplete = false;
      return;
    }
    for (const name of Object.getOwnPropertyNames(options)) {
      this.add(name);
      this.add((options as Record<string, unknown>)[name]);
    }
  }
}

/** Runs a plan again, on other memory that is laid out alike. */
type Replay = (given: readonly Storage[]) => Tensor;

function replayOf({ launches, result, scratch }: Plan<unknown>, given: readonly Storage[]): Replay {
  const { device, dtype, shape, strides, offset } = result;
  const isOut = given.includes(result.storage);
  const made = [...(isOut ? [] : [result.storage]), ...(scratch ? [scratch.storage] : [])];
  const known = [...given, ...made];
  const prepared = launches.map(({ kernel, args, ...options }) => kernel.prepare(options, args, known));
  const sizes = made.map(({ bytes }) => bytes);
  return replayWith(prepared, sizes, known.indexOf(result.storage), { device, dtype, shape, strides, offset });
}

/** A function of its own, since closures made beside the plan would keep its tensors alive. */
function replayWith(
  launches: readonly PreparedLaunch[],
  sizesToMake: readonly number[],
  placeOfResult: number,
  { device, dtype, shape, strides, offset }: Pick<Tensor, 'device' | 'dtype' | 'shape' | 'strides' | 'offset'>,
): Replay {
  return (given) => {
    const storages = given.slice();
    for (const bytes of sizesToMake) storages.push(new Storage(device, bytes));
    for (const launch of launches) launch.enqueue(storages);
    for (let place = given.length; place < storages.length; place++) {
      if (place !== placeOfResult) at(storages, place).dispose();
    }
    return Tensor.over(at(storages, placeOfResult), dtype, shape, strides, offset);
  };
}

const MOST_REPLAYS = 1024;

/** A GPU's record changes when it steps down, and its plans with it. */
const replays = new WeakMap<Queue, { readonly record: Target | undefined; readonly known: Recent<string, Replay> }>();

function replaysOf(queue: Queue): Recent<string, Replay> {
  let entry = replays.get(queue);
  if (!entry || entry.record !== queue.record) {
    replays.set(queue, (entry = { record: queue.record, known: new Recent(MOST_REPLAYS) }));
  }
  return entry.known;
}

/** Enqueues a library call. `plan` checks the arguments, and must depend on nothing else. */
export function call(name: string, tensors: readonly unknown[], options: unknown, plan: () => Plan<unknown>): Tensor {
  const signature = new Signature(name);
  for (const tensor of tensors) signature.add(tensor);
  signature.addOptions(options);
  const [first] = signature.storages;
  if (!first || !signature.isComplete || signature.storages.some(({ isDisposed }) => isDisposed)) return run(plan());

  let planned: Plan<unknown> | undefined;
  const replay = replaysOf(first.device.open()).get(signature.text, () => {
    planned = plan();
    return replayOf(planned, signature.storages);
  });
  return planned ? run(planned) : replay(signature.storages);
}
