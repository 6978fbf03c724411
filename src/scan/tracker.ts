// A map of bounded size for what is remembered about hosts.

/** Two generations make the bound: an entry is forgotten once a whole generation has not touched it. */
export class Tracker<Value extends { expires: number }> {
  #newer = new Map<string, Value>();
  #older = new Map<string, Value>();

  /** `onLoss` is called for each entry that is forgotten before it has expired. */
  constructor(
    private readonly capacity: number,
    private readonly onLoss: () => void,
  ) {}

  get(key: string, now: number): Value | undefined {
    const older = this.#older.get(key);
    if (older) this.set(key, older, now);
    return this.#newer.get(key);
  }

  set(key: string, value: Value, now: number): void {
    this.#older.delete(key);
    if (this.#newer.size >= this.capacity / 2 && !this.#newer.has(key)) {
      for (const { expires } of this.#older.values()) if (expires >= now) this.onLoss();
      [this.#older, this.#newer] = [this.#newer, new Map()];
    }
    this.#newer.set(key, value);
  }
}
