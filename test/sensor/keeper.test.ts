import { mkdirSync, rmSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadRules } from "../../src/detect/index.js";
import { Rulebook } from "../../src/detect/rulebook.js";
import { Merger } from "../../src/detect/shards/merge.js";
import { Shard } from "../../src/detect/shards/shard.js";
import { TwoTiers } from "../../src/detect/two-tiers.js";
import { Keeper } from "../../src/sensor/rules/keeper.js";
import { scratchFolder } from "../cli/run.js";
import { Conversation, pcap } from "../support/index.js";
import { ruleFor } from "./running.js";

const { path, write } = scratchFolder();

/** Follows a keeper's revisions as a sensor does. */
class Follower {
  rulebook: Rulebook;
  readonly #keeper: Keeper;

  constructor(sources, dialect = undefined) {
    this.#keeper = new Keeper({ dialect });
    const { standing, revision } = structuredClone(this.#keeper.load(sources));
    this.rulebook = new Rulebook({ dialect: standing.dialect, rules: revision.fresh });
  }

  load(sources) {
    const { standing, revision } = structuredClone(this.#keeper.load(sources));
    this.rulebook = this.rulebook.revised(revision);
    return {
      ...standing,
      fresh: revision.fresh.map(({ sid }) => sid),
      sids: this.rulebook.rules.map(({ sid }) => sid),
    };
  }
}

const files = (texts: Record<string, string>) => Object.entries(texts).map(([name, text]) => ({ name, text }));
const saved = (texts: Record<string, string>) => Object.entries(texts).map(([name, text]) => write(name, text));
const [ONE, TWO, THREE] = [ruleFor(1, "apple"), ruleFor(2, "berry"), ruleFor(3, "cherry")];
const BROKEN = 'alert tcp any any -> any any (content:"unclosed; sid:8;)\n';
const UNSUPPORTED = "alert tcp any any -> any any (asn1:double_overflow; sid:9;)\n";
const AT_HOME = 'alert tcp $LAB any -> any any (content:"x"; sid:4;)\n';

describe("a revision", () => {
  test("holds only the rules that changed, and moves the others to their new lines", () => {
    const follower = new Follower(files({ a: ONE + TWO }));
    expect(follower.load(files({ a: `# Fruit\n${THREE}${ONE}${ruleFor(2, "bean")}` })).fresh).toEqual([3, 2]);
    expect(follower.rulebook.rules.map(({ line }) => line)).toEqual([2, 3, 4]);
  });

  test("holds the rules whose variable or filter changed", () => {
    const rules = ONE + TWO + AT_HOME;
    const follower = new Follower(files({ a: rules, b: "ipvar LAB 10.0.0.1" }));
    const load = (b: string) => follower.load(files({ a: rules, b })).fresh;
    expect(load("ipvar LAB 10.0.0.2")).toEqual([4]);
    expect(load("ipvar LAB 10.0.0.2\nsuppress gen_id 1, sig_id 2")).toEqual([2]);
    expect(load("ipvar LAB 10.0.0.2")).toEqual([2]);
  });
});

describe("an edit", () => {
  test("with a fault holds back its own file alone, at every load until it is mended", () => {
    const follower = new Follower(saved({ a: ONE, b: TWO }));
    for (let time = 0; time < 2; time++) {
      const { sids, refusals } = follower.load(saved({ a: BROKEN, b: TWO + THREE }));
      expect(sids).toEqual([1, 2, 3]);
      expect(refusals).toEqual([expect.stringMatching(/\/a:1: .*the previous rules of .*\/a stay in force$/)]);
    }
    expect(follower.load(saved({ a: "", b: TWO }))).toMatchObject({ sids: [2], refusals: [] });
  });

  test("is taken in spite of an old fault, an unsupported rule or a duplicate", () => {
    const follower = new Follower(saved({ a: ONE + BROKEN }));
    const { sids, refusals, skipped } = follower.load(saved({ a: ONE + ONE + TWO + BROKEN + UNSUPPORTED }));
    expect({ sids, refusals, skipped: skipped.length }).toEqual({ sids: [1, 2], refusals: [], skipped: 3 });
  });

  test("that adds a file with a fault loads the rest of it", () => {
    const { sids, skipped } = new Follower(saved({ a: ONE })).load(saved({ a: ONE, b: BROKEN + TWO }));
    expect({ sids, skipped }).toMatchObject({ sids: [1, 2], skipped: [{ file: path("b"), line: 1 }] });
  });

  test.each([[{ b: "ipvar LAB 10.0.0" }], [{}]])("that breaks the rules of another file is refused: %j", (edit) => {
    const follower = new Follower(saved({ a: AT_HOME, b: "ipvar LAB 10.0.0.1", c: ONE }));
    const { sids, refusals } = follower.load(saved({ a: AT_HOME, ...edit, c: TWO }));
    expect(sids).toEqual([4, 2]);
    expect(refusals).toEqual([
      expect.stringMatching(/\/a:1: sid 4: .*the previous definitions of .*\/b stay in force$/),
    ]);
  });

  test("that a sender has pushed is taken as it is, so that all sensors agree", () => {
    const { sids, refusals, skipped } = new Follower(files({ a: ONE })).load(files({ a: BROKEN + TWO }));
    expect({ sids, refusals, skipped: skipped.length }).toEqual({ sids: [2], refusals: [], skipped: 1 });
  });

  test("that leaves a file or folder unreadable keeps its rules", () => {
    mkdirSync(path("folder"));
    write("folder/a.rules", ONE);
    const follower = new Follower([path("folder")]);
    write("folder/a.rules", Buffer.of(1, 2, 0, 3, 4, 5, 6, 7));
    write("folder/b.rules", TWO);
    const load = () => follower.load([path("folder")]);
    expect(load()).toMatchObject({ sids: [1, 2], refusals: [expect.stringContaining("binary data")] });
    rmSync(path("folder"), { recursive: true });
    expect(load()).toMatchObject({ sids: [1, 2], refusals: [expect.stringContaining("no such file")] });
  });
});

describe.each(["snort", "suricata"])("after any edits of %s rules", (dialect) => {
  const WORDS = ["apple", "berry", "cherry", "damson"];
  const OPTIONS = [
    ...["", "flowbits:set,ripe;", "flowbits:isset,ripe;", "flowbits:isset,ripe; flowbits:unset,ripe;", "priority:1;"],
    ...(dialect === "suricata"
      ? ["xbits:set,seen,track ip_src;", "xbits:isset,seen,track ip_src; flowbits:set,ripe;"]
      : []),
  ];
  const talks = ["apple berry", "cherry", "berry damson"].map((text, at) =>
    new Conversation({ clientPort: 40000 + at, serverPort: 7000 }).open().send(text).reply("cherry apple").close(),
  );
  const capture = pcap(talks.flatMap(({ frames }) => frames));
  const line = fc.oneof(
    {
      weight: 8,
      arbitrary: fc
        .tuple(fc.integer({ min: 1, max: 60 }), fc.constantFrom(...WORDS), fc.constantFrom(...OPTIONS))
        .map((parts) => ruleFor(...parts)),
    },
    fc.constantFrom("", "suppress gen_id 1, sig_id 7\n", ruleFor(61, "damson").replace("alert", "pass")),
  );
  const edit = fc.tuple(fc.nat(40), fc.nat(2), line);

  function alertsUnder(rulebook: Rulebook) {
    const alerts = [];
    const [shard, merger] = [new Shard(rulebook), new Merger(1, (alert) => alerts.push(alert))];
    for (const batch of [shard.write(capture), shard.end()]) merger.add(0, batch, rulebook);
    return alerts;
  }

  test("the alerts and their order are those of a fresh load", async () => {
    let inTwoTiers = 0;
    const property = fc.asyncProperty(
      fc.array(line, { minLength: 40, maxLength: 40 }),
      fc.array(edit, { minLength: 6, maxLength: 6 }),
      async (start, edits) => {
        const lines = [...start];
        const sources = () => files({ a: lines.slice(0, 30).join(""), b: lines.slice(30).join("") });
        const follower = new Follower(sources(), dialect);
        for (const [at, count, text] of edits) {
          lines.splice(at, count, text);
          expect(follower.load(sources()).refusals).toEqual([]);
          if (follower.rulebook.index instanceof TwoTiers) inTwoTiers++;
          const expected = [];
          await loadRules(sources(), { dialect }).scan(capture, (alert) => expected.push(alert));
          expect(alertsUnder(follower.rulebook)).toEqual(expected);
        }
      },
    );
    await fc.assert(property, { seed: 6, numRuns: 15 });
    expect(inTwoTiers).toBeGreaterThan(20);
  });
});
