import { dirname, join } from 'node:path';
import { Builder } from '../ir/builder';
import { invalidArgument, XeTileError } from '../ir/error';
import { callerOutside, type Location } from '../ir/location';
import type { Value } from '../ir/nodes';
import type { Pair, WgMap } from '../ir/types';
import { checkCounts, checkOptions } from '../ir/arguments';
import { Traced } from './values';

const BUILDER_FOLDERS = [__dirname, join(dirname(__dirname), 'ir')];

export const userLocation = (): Location => callerOutside(BUILDER_FOLDERS);

/** The state of one `kernel()` call. */
export class Trace {
  readonly #builder = new Builder();
  #isOver = false;

  /** The IR builder, set to the user's line. Each op of the kernel builder starts here. */
  here(): Builder {
    if (this.#isOver) {
      const reason =
        "A kernel's ops can be used only while its body runs, which is once, inside kernel(), and not async.";
      throw new XeTileError('INVALID_PROGRAM', reason);
    }
    this.#builder.location = userLocation();
    return this.#builder;
  }

  end(): void {
    this.#isOver = true;
  }

  /** The IR value for an operand. A plain integer becomes an index constant. */
  operand(name: string, given: unknown): Value {
    if (given instanceof Traced) return given.value;
    if (typeof given === 'bigint' || Number.isSafeInteger(given)) return this.#builder.index(given as number | bigint);
    throw invalidArgument(name, 'a value of this kernel or an integer', given);
  }

  operands(name: string, given: unknown): Value[] {
    if (!Array.isArray(given)) throw invalidArgument(name, 'an array', given);
    return Array.from(given, (item: unknown, position) => this.operand(`item ${position} of ${name}`, item));
  }
}

/** The stand-in for a value. The op's signature gives its TypeScript type, which the verifier has just confirmed. */
export const traced = (value: Value): never => new Traced(value) as never;

export const checkPair = (name: string, given: unknown): Pair =>
  checkCounts(name, given, { least: 1, length: 2 }) as [number, number];

export function checkWgMapOption(map: WgMap | undefined): WgMap | undefined {
  if (map === undefined) return undefined;
  checkOptions('wgMap', map, ['sgLayout', 'sgData']);
  return { sgLayout: checkPair('sgLayout', map.sgLayout), sgData: checkPair('sgData', map.sgData) };
}
