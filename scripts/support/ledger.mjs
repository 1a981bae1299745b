// Remembers the checks that have passed, by a hash of what they were given.
import { createHash } from 'node:crypto';
import { appendFileSync, existsSync, readFileSync } from 'node:fs';

export class Ledger {
  /** @type {Map<string, string>} */
  #notes = new Map();
  #file;

  /** @param {string} [file] Without one, it lasts as long as the process. */
  constructor(file) {
    this.#file = file;
    const text = file !== undefined && existsSync(file) ? readFileSync(file, 'utf8') : '';
    // A line that was cut short has no line end.
    for (const [, key = '', note = ''] of text.matchAll(/([0-9a-f]{64}) (.*)\n/g)) this.#notes.set(key, note);
  }

  /**
   * @param {readonly (string | Uint8Array)[]} inputs
   * @param {() => string} check Throws if it fails, and otherwise gives a line to remember.
   * @returns {string}
   */
  once(inputs, check) {
    const digests = inputs.map((input) => createHash('sha256').update(input).digest());
    const key = createHash('sha256').update(Buffer.concat(digests)).digest('hex');
    let note = this.#notes.get(key);
    if (note === undefined) {
      this.#notes.set(key, (note = check()));
      if (this.#file !== undefined) appendFileSync(this.#file, `${key} ${note}\n`);
    }
    return note;
  }
}
