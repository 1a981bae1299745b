import { dirname, join } from 'node:path';
import { Builder } from '../ir/builder';
import { XeTileError } from '../ir/error';
import { callerOutside, type Location } from '../ir/location';
import type { OpName } from '../ir/ops';
import { OpCall } from './op-call';

const BUILDER_FOLDERS = [__dirname, join(dirname(__dirname), 'ir')];

export const userLocation = (): Location => callerOutside(BUILDER_FOLDERS);

/** The state of one `kernel()` call. */
export class Trace {
  readonly #builder = new Builder();
  #isOver = false;

  /** The IR builder, set to the user's line. */
  here(): Builder {
    if (this.#isOver) {
      const reason =
        "A kernel's ops can be used only while its body runs, which is once, inside kernel(), and not async.";
      throw new XeTileError('INVALID_PROGRAM', reason);
    }
    this.#builder.location = userLocation();
    return this.#builder;
  }

  /** Each op of the kernel builder starts here. Its options are its omittable attributes and `moreOptions`. */
  begin<Name extends OpName>(name: Name, options: unknown = {}, moreOptions: readonly string[] = []): OpCall<Name> {
    return new OpCall(this.here(), name, options, moreOptions);
  }

  end(): void {
    this.#isOver = true;
  }
}
