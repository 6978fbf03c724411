import { describe, expect, it } from "vitest";
import { inRunningOrder } from "../../src/detect/image/order.js";
import { revisionBetween } from "../../src/detect/image/revision.js";
import { ScanLoss } from "../../src/detect/losses.js";
import { Pipeline } from "../../src/scan/pipeline.js";
import { parseRules } from "../../src/scan/rule-set.js";
import { Rulebook } from "../../src/scan/rulebook.js";
import { Shard } from "../../src/scan/shard.js";
import { Conversation, pcap } from "../support/index.js";
import { datagram, scan, sids } from "./scan.js";
import * as suricata from "./suricata/scan.js";

const { rule } = suricata;
const range = (length) => Array.from({ length }, (_, index) => index);
const rulesOf = (text, dialect) => inRunningOrder(parseRules([{ name: "test.rules", text }], { dialect }).rules);
const FILE_HEADER = pcap([]).length;

it("keeps hundreds of flowbits of one flow apart", async () => {
  const rules = range(300).flatMap((bit) => [
    rule("udp", `content:"set${bit % 3}"; flowbits:set,b${bit}; flowbits:noalert;`, 1000 + bit),
    rule("udp", `content:"flip${bit % 2}"; flowbits:toggle,b${bit}; flowbits:noalert;`, 2000 + bit),
    rule("udp", `content:"test"; flowbits:isset,b${bit};`, 1 + bit),
  ]);
  const found = await sids(
    rules.join(""),
    ["set0", "set1", "flip0", "test"].map((text) => datagram(text)),
  );
  expect(found).toEqual(range(300).flatMap((bit) => ((bit % 3 !== 2) !== (bit % 2 === 0) ? 1 + bit : [])));
});

describe("a flow's state survives a reload that compiles all the rules afresh", () => {
  function sidsAcross(dialect, [before, after], frames, cut) {
    const [old, next] = [before, after].map((text) => rulesOf(text, dialect));
    const shard = new Shard(new Rulebook({ dialect, rules: old }));
    const sidsIn = ({ candidates }) => candidates.map(({ rule }) => shard.rulebook.rules[rule].sid);
    const early = sidsIn(shard.write(pcap(frames.slice(0, cut))));
    shard.revise(revisionBetween(old, next));
    return [early, [...sidsIn(shard.write(pcap(frames.slice(cut)).subarray(FILE_HEADER))), ...sidsIn(shard.end())]];
  }

  it("flowbits and flowints, by name", () => {
    const before = rule("udp", 'content:"one"; flowbits:set,seen; flowint:n,+,7;', 1);
    const after =
      rule("udp", 'content:"two"; flowbits:isset,other;', 2) +
      rule("udp", 'content:"never"; flowbits:set,other; flowbits:set,seen;', 3) +
      rule("udp", 'content:"two"; flowbits:isset,seen; flowint:n,==,7;', 4);
    expect(sidsAcross("suricata", [before, after], [datagram("one"), datagram("two")], 1)).toEqual([[1], [4]]);
  });

  it("earlier matches, by gid and sid", () => {
    const conversation = new Conversation({ serverPort: 4444 }).open();
    const { frames } = conversation.add(...conversation.segments(true, "apple pie", 5)).close();
    const after = rule("tcp", 'content:"appl";', 9) + rule("tcp", 'content:"apple"; rev:2;', 1);
    expect(sidsAcross("snort", [rule("tcp", 'content:"apple";', 1), after], frames, 4)).toEqual([[1], [9]]);
  });
});

it.each(["snort", "suricata"])("gives back the state of a flow when it ends, for %s", (dialect) => {
  const rules = range(40).map((at) => rule("tcp", `content:"a"; flowbits:set,b${at};`, at + 1));
  const { table } = new Rulebook({ dialect, rules: rulesOf(rules.join(""), dialect) });
  const heldAfter = (flows) => {
    let matches = 0;
    const pipeline = new Pipeline(table, { countLoss() {}, report: () => matches++ });
    const frames = range(flows).flatMap(
      (at) =>
        new Conversation({ clientPort: 2000 + at, serverPort: 4444 }).open().send("a").reply("a").send("a").close()
          .frames,
    );
    pipeline.feed.write(pcap(frames));
    pipeline.feed.end();
    const { bytesInUse } = pipeline.heap;
    pipeline.close();
    expect(matches).toBeGreaterThanOrEqual(40 * flows);
    return bytesInUse;
  };
  // Each flow has held several kilobytes. The table of flows may have grown.
  expect(heldAfter(200) - heldAfter(100)).toBeLessThan(100 * 64);
});

it("counts the matches that it has no room to remember, and goes on with flowbits", async () => {
  const rules = range(1000).map((at) => rule("tcp", 'content:"a"; flowbits:noalert;', at + 10));
  const conversations = range(90).map((at) => new Conversation({ clientPort: 2000 + at, serverPort: 4444 }).open());
  for (const conversation of conversations) conversation.add(...conversation.segments(true, "a".repeat(64), 1));
  conversations.push(new Conversation({ serverPort: 4444 }).open().send("set").reply("test"));
  const bits =
    rule("tcp", 'content:"set"; flowbits:set,b; flowbits:noalert;', 1) +
    rule("tcp", 'content:"test"; flowbits:isset,b;', 2);
  const { sids, summary } = await scan(
    bits + rules.join(""),
    conversations.flatMap(({ frames }) => frames),
  );
  expect(Object.keys(summary.skipped)).toEqual([ScanLoss.flowState]);
  expect(sids).toContain(2);
});

it("matches once in each of a connection's thousands of transactions, and marks each", async () => {
  const conversation = new Conversation().open();
  for (const at of range(2500)) {
    conversation
      .send(`GET /${at % 5 ? "yes" : "no"} HTTP/1.1\r\n\r\n`)
      .reply("HTTP/1.1 200 OK\r\nContent-Length: 1\r\n\r\nx");
  }
  const rules =
    rule("http", 'http.uri; content:"yes"; xbits:set,asked,track tx; noalert;', 1) +
    rule("http", 'http.stat_code; content:"200"; xbits:isset,asked,track tx;', 2);
  const { sids, skipped } = await suricata.scan(rules, conversation.close().frames);
  expect([sids.length, skipped]).toEqual([2000, {}]);
});

it("gives a packet the marks of the file that its sender is sending", async () => {
  const rules =
    rule("tcp", 'file.data; content:"PK"; xbits:set,zip,track tx; noalert;', 1) +
    rule("tcp", 'content:"QUIT"; dsize:6; xbits:isset,zip,track tx;', 2);
  const mail = (body) => {
    const conversation = new Conversation({ serverPort: 25 }).open().reply("220 hi\r\n").send("HELO x\r\nDATA\r\n");
    conversation.reply("354\r\n").send(`Content-Disposition: attachment; filename=x\r\n\r\n${body}\r\n.\r\n`);
    return conversation.reply("250\r\n").send("QUIT\r\n").close().frames;
  };
  expect([await suricata.sids(rules, mail("PK")), await suricata.sids(rules, mail("MZ"))]).toEqual([[2], []]);
});
