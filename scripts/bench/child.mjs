// A child process that answers each line with one line.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';

/** @type {Set<import('node:child_process').ChildProcess>} */
const living = new Set();

/** @returns {number[]} Their process ids. */
export const livingChildren = () => [...living].flatMap(({ pid }) => pid ?? []);

export function endChildren() {
  for (const child of living) child.kill('SIGKILL');
}

/**
 * It is frozen except while it answers. Idle threads spin for a long while, which helps a library within its turn and
 * would rob the next one.
 */
export class Child {
  #child;
  #lines;
  /** @type {Promise<string>} */
  #ending;

  /**
   * @param {string} name
   * @param {readonly [string, ...string[]]} command
   * @param {NodeJS.ProcessEnv} env
   */
  constructor(name, [program, ...args], env) {
    const child = (this.#child = spawn(program, args, { env, stdio: ['pipe', 'pipe', 'inherit'] }));
    this.#ending = new Promise((resolve) => {
      child.on('error', (error) => resolve(`Could not start ${name}: ${error.message}`));
      child.on('close', (status, signal) => resolve(`The process of ${name} ended with ${signal ?? status}.`));
    });
    // Writing to a process that has ended fails, and `ask` then says how it ended.
    child.stdin.on('error', () => undefined);
    this.#lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    living.add(child);
    child.on('exit', () => living.delete(child));
  }

  /** @type {(request?: string) => Promise<string>} Without a request, it reads a line that comes unasked. */
  async ask(request) {
    if (request !== undefined) this.#child.stdin.write(`${request}\n`);
    this.#child.kill('SIGCONT');
    const { done, value } = await this.#lines.next();
    if (done) throw new Error(await this.#ending);
    this.#child.kill('SIGSTOP');
    return value;
  }

  end() {
    this.#child.kill('SIGKILL');
  }
}
