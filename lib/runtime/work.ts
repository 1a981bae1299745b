import type { XeTileError } from '../ir/error';
import type { Notice } from './addon';

const ignore = (): void => undefined;

/** The outcome of something that was enqueued. Unlike a promise, it can be followed while the event loop is blocked. */
export class Work {
  /** Work that has succeeded. */
  static readonly NONE = new Work([]).settle(undefined);

  isSettled = false;
  failure: XeTileError | undefined;
  /** What the queue said of it, if that was more than that it is done. */
  notice: Notice | undefined;
  /** Whether something is held up until it settles. */
  isAwaited = false;
  onAwaited: (() => void) | undefined;
  #inputs: readonly Work[];
  #listeners: (() => void)[] | undefined;

  /** `inputs` wrote what this reads. A queue finishes them first. */
  constructor(inputs: readonly Work[]) {
    this.#inputs = inputs;
  }

  static failed(failure: XeTileError): Work {
    return new Work([]).settle(failure);
  }

  /** It has also failed if one of its inputs has. Only the first call counts. */
  settle(failure: XeTileError | undefined, notice?: Notice): this {
    if (this.isSettled) return this;
    this.isSettled = true;
    this.failure = this.#inputs.find((input) => input.failure)?.failure ?? failure;
    this.notice = notice;
    const listeners = this.#listeners;
    // A tensor keeps its last work, which must not keep all that came before.
    this.#inputs = [];
    this.#listeners = this.onAwaited = undefined;
    if (listeners) for (const listener of listeners) listener();
    return this;
  }

  /** The listener may hear late, with the news of later work. */
  whenSettled(listener: () => void): void {
    if (this.isSettled) listener();
    else (this.#listeners ??= []).push(listener);
  }

  asSoonAsSettled(listener: () => void): void {
    this.isAwaited = true;
    this.onAwaited?.();
    this.whenSettled(listener);
  }

  /** Its rejection needs no handler, since a caller may await the tensors instead and hear of the failure there. */
  promise(): Promise<void> {
    let settle: [resolve: () => void, reject: (failure: XeTileError) => void];
    const promise = new Promise<void>((...functions) => (settle = functions));
    this.asSoonAsSettled(() => {
      const [resolve, reject] = settle;
      if (!this.failure) {
        resolve();
        return;
      }
      promise.catch(ignore);
      reject(this.failure);
    });
    return promise;
  }
}

/** Like an async function that awaits `Work`. It must look at the failure of each. */
export type Steps<Result = void> = Generator<Work, Result, void>;

/** Takes each step when the work of the one before has settled. */
export function pursue(steps: Steps): void {
  const step = steps.next();
  if (step.done) return;
  step.value.asSoonAsSettled(() => {
    pursue(steps);
  });
}
