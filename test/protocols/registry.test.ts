import { readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { FORMATS, lineOf } from "../../src/events/formats.js";
import { Diagnoser } from "../../src/explain/diagnosis.js";
import { BUFFERS, EVENTS, NUMBERS, PROTOCOLS, serviceName, serviceNumber } from "../../src/protocols/registry.js";
import { POLICIES } from "../../src/rules/dialects/index.js";
import { parseRules } from "../../src/scan/rule-set.js";
import * as snort from "../detect/scan.js";
import { exchange, rule, scan, sids } from "../detect/suricata/scan.js";
import { pcap } from "../support/index.js";

// This stands for the one line in all.ts, and ./finger.ts for the folder.
vi.mock("../../src/protocols/all.js", async (all) => ({ ...(await all()), ...(await import("./finger.js")) }));

describe("a protocol that is only declared", () => {
  const queries = exchange(79, "root\r\nguest@relay\r\n", "no such user\r\n");

  test("gets a number", () => {
    expect(serviceName(serviceNumber("finger"))).toBe("finger");
    expect([serviceNumber("gopher"), serviceName(0)]).toEqual([0, undefined]);
  });

  test("gives Suricata's rules its name, buffers, numbers and events, once for each transaction", async () => {
    const rules = [
      rule("finger", 'finger.user; content:"root";', 1),
      rule("tcp", 'finger_user; to_uppercase; content:"GUEST";', 2),
      rule("finger", "finger.length:>3;", 3),
      rule("finger", "app-layer-event:finger.forwarded;", 4),
      rule("finger", 'finger.user; content:"such";', 5),
    ];
    expect((await sids(rules.join(""), queries)).sort()).toEqual([1, 2, 3, 3, 4]);
    expect(await sids(rules.join(""), exchange(80, "root\r\n"))).toEqual([]);
  });

  test("gives Snort's rules its name and buffers", async () => {
    const rules = 'alert finger (finger_query; content:"@", offset 5, depth 1; sid:1;)';
    expect(await snort.sids(rules, queries)).toEqual([1]);
  });

  test("has its log in EVE", async () => {
    const { alerts } = await scan(rule("finger", 'finger.user; content:"root";'), queries);
    const line = JSON.parse(lineOf(FORMATS.eve, alerts[0], "test.pcap"));
    expect(line).toMatchObject({ app_proto: "finger", finger: { user: "root" } });
  });

  test("is explained", async () => {
    const text = rule("finger", 'finger.user; content:"ROOT";');
    const loaded = parseRules([{ name: "test.rules", text }], { dialect: "suricata" });
    const diagnoser = new Diagnoser(loaded, loaded.rules);
    await diagnoser.scan("test.pcap", pcap(queries));
    expect(JSON.stringify(diagnoser.result().closest[0])).toContain("which nocase would match");
  });
});

describe("the manual", () => {
  const protocols = readFileSync("docs/reference/protocols.md", "utf8");
  const keywords = readFileSync("docs/reference/keywords.md", "utf8");
  const isBuiltIn = (name) => !name.startsWith("finger");

  test("has a row for each protocol, with its ports", () => {
    const lacking = PROTOCOLS.filter(({ name, isPrelude, ports = {} }) => {
      const row = protocols.split("\n").find((line) => line.split("|")[1]?.includes(`\`${name}\``));
      const numbers = row?.match(/\d+/g)?.map(Number) ?? [];
      const hasPorts = Object.values(ports).every((list) => list.every((port) => numbers.includes(port)));
      return isBuiltIn(name) && !isPrelude && !(row && hasPorts);
    });
    expect(lacking.map(({ name }) => name)).toEqual([]);
  });

  test("has each buffer, number and event that a rule can name", () => {
    // A table gives the prefix only with the first name of a row.
    const rows = keywords.split("\n").flatMap((line) => {
      let prefix = "";
      return [...line.matchAll(/`([\w.]+)`/g)].map(([, word]) => {
        if (word.startsWith(".") || prefix.endsWith(".")) return prefix + word;
        prefix = word.endsWith(".") ? word : word.split(".")[0];
        return word;
      });
    });
    const numbers = [...NUMBERS.keys()].filter((name) => POLICIES.suricata.keywords.has(name));
    const names = [...BUFFERS.keys(), ...numbers, ...EVENTS.keys()].filter(isBuiltIn);
    expect(names.filter((name) => !rows.includes(name))).toEqual([]);
  });
});
