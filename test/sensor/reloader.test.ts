import { spawnSync } from "node:child_process";
import { mkdirSync, rmSync, symlinkSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadRules } from "../../src/scan/index.js";
import { Merger } from "../../src/scan/merge.js";
import { Rulebook } from "../../src/scan/rulebook.js";
import { Shard } from "../../src/scan/shard.js";
import { Reloader } from "../../src/sensor/rules/reloader.js";
import { scratchFolder } from "../cli/run.js";
import { folders } from "../rules/folders.js";
import { tar } from "../support/archives.js";
import { Conversation, pcap } from "../support/index.js";
import { ruleFor } from "./running.js";

const { path, write } = scratchFolder();

/** Follows a reloader's revisions as a sensor does. */
class Follower {
  rulebook: Rulebook;
  readonly #reloader: Reloader;

  constructor(sources, dialect = undefined) {
    this.#reloader = new Reloader({ dialect });
    const { status, revision } = structuredClone(this.#reloader.load(sources));
    this.rulebook = new Rulebook({ dialect: status.dialect, rules: revision.fresh });
  }

  load(sources) {
    const { status, revision } = structuredClone(this.#reloader.load(sources));
    this.rulebook = this.rulebook.revised(revision);
    return {
      ...status,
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

const folderOf = folders();

/** Gives the outcome of each edit of a folder, of which only `source` is named. */
function following(start, source = "", dialect = "suricata") {
  const at = folderOf(start);
  const follower = new Follower([at(source)], dialect);
  const edit = (changes = {}) => {
    at.write(changes);
    const { sids, refusals, fresh } = follower.load([at(source)]);
    return { sids: sids.sort(), refused: refusals.length > 0, fresh };
  };
  return { at, edit };
}

describe("a rule that is only skipped holds nothing back:", () => {
  test.each([
    "alert tcp any any -> any any (requires:version >= 99; sid:9;)",
    "alert tcp any any -> any any (keyword_of_the_future; sid:9;)",
    'alert tcp any any -> any any (pcre:"/(a(?R)?b)/"; sid:9;)',
    "alert zigbee any any -> any any (sid:9;)",
    "alert mqtt any any -> any any (sid:9;)",
    'alert tcp (raw_data; content:"a"; sid:9;)',
    "alert tcp any any -> any any (enable:no; sid:9;)",
    "pass tcp any any -> any any (xbits:isset,a,track ip_src; sid:9;)",
    "alert dns any any -> any any (dns.query; dataset:isset,s,type string,load missing; sid:9;)",
    "alert (gid:116; sid:9;)",
    "config checksum_mode: none",
    "include a.rules",
  ])("%s", (line) => {
    const { edit } = following({ "a.rules": ONE });
    expect(edit({ "a.rules": `${TWO}${line}` })).toMatchObject({ sids: [2], refused: false });
  });

  test("a mistaken one, if no rule in force is lost", () => {
    const { edit } = following({ "a.rules": ONE });
    expect(edit({ "a.rules": ONE + TWO + BROKEN })).toMatchObject({ sids: [1, 2], refused: false });
    const misspelt = ruleFor(2, "berry", "zzz;");
    expect(edit({ "a.rules": ONE + misspelt + BROKEN })).toMatchObject({ sids: [1, 2], refused: true });
  });
});

describe.each(["snort", "suricata"])("an error page withdraws no %s rule", (dialect) => {
  test.each([
    "505 HTTP Version not supported",
    "Service Unavailable (503)",
    "alert (this download is not followed;)",
    '{"error":"duplicate sid"}',
    "<h1>Forbidden</h1>",
    "<?xml version='1.0'?><Error/>",
    "config error: try later",
  ])("%s", (page) => {
    const { edit } = following({ "a.rules": ONE }, "", dialect);
    expect(edit({ "a.rules": page })).toMatchObject({ sids: [1], refused: true });
  });

  test.each(["Not Found", "", tar({ "a.rules": TWO }).subarray(0, 1024)])(
    "in the place of an archive: case %#",
    (page) => {
      const { edit } = following({ feed: tar({ "a.rules": ONE }) }, "feed", dialect);
      expect(edit({ feed: page })).toMatchObject({ sids: [1], refused: true });
      expect(edit({ feed: tar({ "b.rules": TWO }) })).toMatchObject({ sids: [2], refused: false });
    },
  );
});

describe("one unreadable entry holds up no other in its folder:", () => {
  test.each([
    ["a link to nothing", (path) => symlinkSync("nothing", path)],
    ["a link to itself", (path) => symlinkSync(path, path)],
    ["a pipe", (path) => spawnSync("mkfifo", [path])],
  ])("%s", (_, make) => {
    const { at, edit } = following({ "a.rules": ONE, "b.rules": TWO });
    rmSync(at("a.rules"));
    for (const name of ["a.rules", "new.rules"]) make(at(name));
    expect(edit({ "b.rules": THREE })).toMatchObject({ sids: [1, 3], refused: true });
    for (const name of ["a.rules", "new.rules"]) rmSync(at(name));
    expect(edit()).toMatchObject({ sids: [3], refused: false });
  });

  test("a link to a folder that has gone", () => {
    const { at, edit } = following({ "set/a.rules": ONE, "vendor/b.rules": TWO }, "set");
    symlinkSync("../vendor", at("set/vendor"));
    expect(edit().sids).toEqual([1, 2]);
    rmSync(at("vendor"), { recursive: true });
    expect(edit({ "set/a.rules": THREE })).toMatchObject({ sids: [2, 3], refused: true });
  });
});

describe("what a rule file refers to", () => {
  const LISTED = "alert dns any any -> any any (dns.query; dataset:isset,s,type string,load l; sid:5;)\n";

  test("a list is read again, and only its rules change", () => {
    const { edit } = following({ "a.rules": ONE + LISTED, l: "YQ==" });
    expect(edit().fresh).toEqual([]);
    expect(edit({ l: "Yg==" })).toEqual({ sids: [1, 5], refused: false, fresh: [5] });
  });

  test("a list that is damaged or gone stays as it was, and the edit beside it is taken", () => {
    const { at, edit } = following({ "a.rules": ONE + LISTED, l: "YQ==" });
    expect(edit({ "a.rules": TWO + LISTED, l: "Not Found" })).toEqual({ sids: [2, 5], refused: true, fresh: [2] });
    expect(edit({ l: "YQ==" })).toEqual({ sids: [2, 5], refused: false, fresh: [] });
    rmSync(at("l"));
    expect(edit()).toEqual({ sids: [2, 5], refused: true, fresh: [] });
  });

  test("an included file stays until its include is taken out on purpose", () => {
    const { at, edit } = following({ top: `include b\n${ONE}`, b: TWO }, "top");
    expect(edit({ b: THREE })).toMatchObject({ sids: [1, 3], refused: false });
    expect(edit({ top: "Not Found" })).toMatchObject({ sids: [1, 3], refused: true });
    expect(edit({ top: `include bb\n${ONE}` })).toMatchObject({ sids: [1, 3], refused: true });
    expect(edit({ top: `include b\n${ONE}` })).toMatchObject({ sids: [1, 3], refused: false });
    rmSync(at("b"));
    expect(edit()).toMatchObject({ sids: [1, 3], refused: true });
    expect(edit({ top: ONE })).toMatchObject({ sids: [1], refused: false });
  });

  test("a state takes effect, and is undone", () => {
    const { edit } = following({ "a.rules": ONE + TWO, "a.states": "" });
    expect(edit({ "a.states": "alert (sid:1; enable:no;)" })).toMatchObject({ sids: [2], refused: false });
    expect(edit({ "a.states": "alert (sid:1; enable:n" })).toMatchObject({ sids: [2], refused: true });
    expect(edit({ "a.states": "" })).toMatchObject({ sids: [1, 2], refused: false });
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
          if (follower.rulebook.table.images.length === 2) inTwoTiers++;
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
