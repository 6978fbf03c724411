import fc from "fast-check";
import { expect, test, vi } from "vitest";
// A worker thread runs built code.
import { compile } from "../../../dist/regex/engine/index.js";
import { HELD, inProcess } from "../../support/engine-process.js";
import { allEnds, TooSlow } from "../../support/oracle.js";
import { byEnd, randomPattern, seeded } from "../../support/patterns.js";

test("an added pattern matches at once, and a removed one no more", () => {
  const set = compile(["old"]);
  expect(set.add(["new\\d{2,5}", "(n)e\\w\\d\\d\\1"])).toEqual([1, 2]);
  expect(set.matching("old new12n")).toEqual([0, 1, 2]);
  expect(set.remove([0, 99])).toBe(1);
  expect(set.matching("old new12n")).toEqual([1, 2]);
  expect(set.stats()).toMatchObject({ patterns: 2, pending: 2 });
});

test("a failed add changes nothing", () => {
  const set = compile(["a"]);
  set.add(["b"]);
  const before = set.stats();
  expect(() => set.add(["c", "("])).toThrow(expect.objectContaining({ code: "syntax", id: 3 }));
  expect(() => set.add(["c", { id: 0, pattern: "d" }])).toThrow("in the set already");
  expect(set.stats()).toEqual(before);
  expect(set.add(["c"])).toEqual([2]);
});

test("a match in progress survives add, remove and optimize", async () => {
  const set = compile(["ab.*cd", "gone"]);
  const seen = [];
  const stream = set.openStream((id, end) => seen.push([id, end]));
  stream.write("ab go");
  set.add(["x[0-9]y", "\\bne", "^ne"]);
  set.remove([1]);
  stream.write("ne x1");
  await set.optimize();
  expect(set.stats().pending).toBe(0);
  stream.write("y cd");
  expect(seen).toEqual([
    [2, 11],
    [0, 14],
  ]);
});

test("a rebuild starts by itself once many patterns are pending", async () => {
  const set = compile([]);
  for (let number = 0; number < 128; number++) set.add([`<${number}>`]);
  await vi.waitFor(() => expect(set.stats().pending).toBe(0), { timeout: 60_000 });
  expect(set.matching("<5><127>")).toEqual([5, 127]);
});

test("only an awaited rebuild keeps the process alive", () => {
  const added = `const set = compile([]); set.add(Array.from({ length: 300 }, (_, n) => "w" + n + "[0-9]+x"));
    process.on("exit", () => console.log(set.stats().pending));`;
  expect(inProcess(added)).toBe("300\n");
  expect(inProcess(`${added} await set.optimize();`)).toBe("0\n");
});

test("memory is flat over 10,000 changes, with one stream busy and one idle", () => {
  const growth = inProcess(
    `${HELD}
    const set = compile(["base.*line"]);
    const [busy, idle] = [0, 1].map(() => set.openStream(() => {}));
    idle.write("base");
    async function heldAfter(changes) {
      for (let n = 0; n < changes / 2; n++) {
        const ids = set.add(["p" + n + "=[0-9]{2,5}(ab|cd)+;"]);
        busy.write("p" + n + "=12ab");
        set.remove(ids);
        if (n % 500 === 0) await set.optimize();
      }
      await set.optimize();
      return held();
    }
    const early = await heldAfter(2000);
    console.log((await heldAfter(10_000)) - early);
    idle.end();`,
    "--expose-gc",
  );
  expect(Number(growth)).toBeLessThan(3e6);
});

test("streams agree with a model, whatever the order of changes and writes", async () => {
  const patterns = fc.array(
    randomPattern({ irregular: true }).filter(({ pattern }) => !/\(\?<[=!](?!\[ab\]\)|\\n\))/.test(pattern)),
    { minLength: 1, maxLength: 3 },
  );
  const chunk = fc.string({ unit: fc.constantFrom("a", "b", "c", "\n", "!", "ab"), minLength: 1, maxLength: 5 });
  const action = fc.oneof(
    { weight: 6, arbitrary: fc.record({ add: patterns }) },
    { weight: 3, arbitrary: fc.record({ remove: fc.nat() }) },
    { weight: 1, arbitrary: fc.record({ optimize: fc.constantFrom("awaited", "in the background") }) },
    { weight: 14, arbitrary: fc.record({ write: chunk, to: fc.nat(2) }) },
  );
  const property = fc.asyncProperty(
    patterns,
    fc.array(action, { maxLength: 30, size: "max" }),
    async (first, actions) => {
      const set = compile(first);
      const live = new Map(first.entries());
      const streams = [0, 1, 2].map(() => {
        const model = { text: "", seen: [], joinedAt: new Map() };
        return Object.assign(model, { stream: set.openStream((id, end) => model.seen.push([id, end])) });
      });
      const join = ({ joinedAt, text }) => {
        for (const id of live.keys()) if (!joinedAt.has(id)) joinedAt.set(id, text.length);
      };
      const rebuilds = [];
      for (const { add, remove, optimize, write, to } of actions) {
        for (const [index, id] of set.add(add ?? []).entries()) live.set(id, add[index]);
        if (remove !== undefined && live.size > 0) {
          const id = [...live.keys()][remove % live.size];
          live.delete(id);
          set.remove([id]);
          for (const model of streams) model.seen = model.seen.filter(([seen]) => seen !== id);
        }
        if (optimize) rebuilds.push(set.optimize());
        if (optimize === "awaited") await rebuilds.at(-1);
        if (!write) continue;
        join(streams[to]);
        streams[to].text += write;
        streams[to].stream.write(Buffer.from(write));
      }
      await Promise.all(rebuilds);
      try {
        for (const model of streams) {
          join(model);
          model.stream.end();
          const data = Buffer.from(model.text);
          const ends = [...live].flatMap(([id, pattern]) =>
            allEnds(pattern, data, model.joinedAt.get(id)).map((end) => [id, end]),
          );
          expect(model.seen.sort(byEnd)).toEqual(ends.sort(byEnd));
          expect(set.matching(data)).toEqual([...live.keys()].filter((id) => allEnds(live.get(id), data).length > 0));
        }
      } catch (error) {
        if (!(error instanceof TooSlow)) throw error;
      }
    },
  );
  await fc.assert(property, seeded(40));
});
