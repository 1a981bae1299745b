/** A map that forgets the entries that were used least recently. */
export class Recent<Key, Value extends object> {
  /** The least recently used first. */
  readonly #entries = new Map<Key, Value>();

  constructor(private readonly capacity: number) {}

  /** The value of `key`, which is made if there is none. */
  get(key: Key, make: () => Value): Value {
    const value = this.#entries.get(key) ?? make();
    this.#entries.delete(key);
    this.#entries.set(key, value);
    if (this.#entries.size > this.capacity) this.#entries.delete(this.#entries.keys().next().value as Key);
    return value;
  }
}
