// Numbers and names of capture groups, and references to them, which may come before the group does.

import type { Reader } from "./reader.js";

export class Groups {
  /** The number of the group opened last. `(?|..)` winds it back for each branch. */
  last = 0;
  private highest = 0;
  private readonly names = new Map<string, number[]>();
  private readonly references: { target: number | string; groups: number[]; at: number }[] = [];

  constructor(private readonly reader: Reader) {}

  open(name?: string, mayRepeatName = false): number {
    this.highest = Math.max(this.highest, ++this.last);
    if (name === undefined) return this.last;
    const numbers = this.names.get(name) ?? [];
    if (numbers.includes(this.last)) return this.last;
    if (numbers.length > 0 && !mayRepeatName) this.reader.fail(`two groups are named "${name}"`);
    this.names.set(name, [...numbers, this.last]);
    return this.last;
  }

  /** The groups that a number, a signed relative number or a name means. `resolve` fills the list. */
  refer(written: string, at: number): readonly number[] {
    let target: number | string = /^[+-]?\d+$/.test(written) ? Number(written) : written;
    if (target === 0) this.reader.fail("there is no group 0 to refer to", at);
    if (typeof target === "number" && /^[+-]/.test(written)) target += target < 0 ? this.last + 1 : this.last;
    const groups: number[] = [];
    this.references.push({ target, groups, at });
    return groups;
  }

  resolve(): void {
    for (const { target, groups, at } of this.references) {
      if (typeof target === "string") groups.push(...(this.names.get(target) ?? []));
      else if (target >= 1 && target <= this.highest) groups.push(target);
      if (groups.length === 0) this.reader.fail(`there is no group ${JSON.stringify(target)}`, at);
    }
  }
}
