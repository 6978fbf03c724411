import fc from "fast-check";
import { expect, it } from "vitest";
import { RuleTable } from "../../src/detect/image/rule-table.js";
import { fitsSituation, scopeOf } from "../../src/detect/image/scope.js";
import { Outcome, Watch } from "../../src/detect/program/records.generated.js";
import { loadRules } from "../../src/scan/index.js";
import { Pipeline } from "../../src/scan/pipeline.js";
import { parseRules } from "../../src/scan/rule-set.js";
import { Conversation, ethernet, icmp, ip, pcap, tcp, udp } from "../support/index.js";
import { datagram, matches, sids } from "./scan.js";

const oneOf = fc.constantFrom;
const LONG = "a literal that is too long to be searched for whole, ZZ";

/** Runs every rule on all traffic, and holds the prefilter to waking those that match, and none out of its scope. */
function audit(text, dialect, frames) {
  const { rules, skipped } = parseRules([{ name: "test.rules", text }], { dialect });
  expect(skipped).toEqual([]);
  const scopes = rules.map(scopeOf);
  const counts = { woken: 0, matching: 0, all: 0 };
  const wrong = [];
  let last = null;
  const settle = () => last?.matches && !last.isWoken && wrong.push(`missed in ${last.view}: ${last.rule.text}`);
  const examine = (number, { evaluator, program, traffic, skip }, view) => {
    settle();
    const { transport = "tcp", service, toServer } = pipeline.trafficAt(traffic);
    const fits = fitsSituation(rules[number], scopes[number], { transport, service, toServer, view });
    const matches = fits && evaluator.exports.runProgram(program, skip) === Outcome.Match;
    last = { rule: rules[number], view, fits, matches, isWoken: false };
    counts.all++;
    if (matches) counts.matching++;
  };
  const evaluate = () => {
    if (!last.fits) wrong.push(`woken in ${last.view}: ${last.rule.text}`);
    last.isWoken = true;
    counts.woken++;
    return Outcome.NoMatch;
  };
  const pipeline = new Pipeline(RuleTable.compile(dialect, rules), {
    countLoss() {},
    report() {},
    observer: { watch: Watch.Evaluations, evaluate },
    examined: { rules: [...rules.keys()], examine },
  });
  pipeline.feed.write(pcap(frames));
  expect(pipeline.feed.end().warnings).toEqual([]);
  settle();
  expect(wrong.slice(0, 5)).toEqual([]);
  return counts;
}

it("wakes every rule that matches a packet, and few others", () => {
  const ports = oneOf("any", "any", "7", "8:", "!9");
  const content = oneOf("", "a", "Ab", "rare literal", LONG).chain((text) =>
    oneOf("", ",nocase", `,depth ${text.length}`, `,depth ${text.length},nocase`, ",offset 1").map((modifiers) =>
      text ? `content:"${text}"${modifiers};` : "",
    ),
  );
  const test = oneOf(
    "",
    "",
    "flags:S+;",
    "itype:8;",
    "ip_proto:!6;",
    "fragbits:D;",
    'content:!"a";',
    "flow:to_server;",
    "dsize:<3;",
  );
  const rule = fc.tuple(oneOf("tcp", "udp", "ip"), ports, oneOf("->", "<>"), ports, test, content, content);
  const text = fc
    .sample(rule, { seed: 4, numRuns: 600 })
    .map(([protocol, from, arrow, to, ...options], at) => {
      return `alert ${protocol} any ${from} ${arrow} any ${to} (${options.join(" ")} sid:${at + 1};)`;
    })
    .join("\n");

  const payload = fc.array(oneOf("a", "A", "b", "rare literal", LONG), { maxLength: 3 }).map((parts) => parts.join(""));
  const port = fc.integer({ min: 6, max: 10 });
  const frame = fc
    .tuple(port, port, oneOf("S", "SA", "PA"), oneOf(tcp, udp, icmp), oneOf(0, 2), payload)
    .map(([sourcePort, destinationPort, flags, transport, ipFlags, data]) =>
      ethernet(ip({ flags: ipFlags }, transport({ sourcePort, destinationPort, flags }, data))),
    );

  const frames = fc.sample(frame, { seed: 5, numRuns: 300 });
  // Few rules make small filters, which the masks start in another way.
  for (let first = 0; first < 200; first += 20)
    audit(
      text
        .split("\n")
        .slice(first, first + 20)
        .join("\n"),
      "snort",
      frames,
    );
  const counts = audit(text, "snort", frames);
  expect(counts.matching).toBeGreaterThan(1000);
  expect(counts.woken).toBeLessThan(counts.all / 5);
});

it.each([
  ["snort", ["", ",nocase", ",depth 6", ",offset 2,depth 6"], ["", "pkt_data;", "raw_data;", "file_data;"]],
  ["suricata", ["", "; nocase", "; depth:6", "; offset:2; depth:6"], [""]],
])(
  "wakes every %s rule that matches a stream, wherever in its messages the literals lie",
  (dialect, places, buffers) => {
    // More words than the history of a stream has room for.
    const words = Array.from({ length: 20 }, (_, at) => `W${at}`.padEnd(6, "QZXJ"));
    const word = oneOf(...words, "ab");
    const header = oneOf(
      "tcp any any -> any any",
      "tcp any any -> any 7000",
      "tcp any 80 <> any any",
      "http any any -> any any",
    );
    const text = fc
      .sample(fc.tuple(header, oneOf(...buffers), word, oneOf(...places), word), { seed: 6, numRuns: 150 })
      .map(([head, buffer, first, place, second], at) => {
        return `alert ${head} (${buffer} content:"${first}"${place}; content:"${second}"; sid:${at + 1};)`;
      })
      .join("\n");

    const message = fc.array(fc.oneof(word, word, oneOf("..", "W1", "QZXJ", ".".repeat(700))), {
      minLength: 1,
      maxLength: 5,
    });
    const turns = fc.array(fc.tuple(oneOf("send", "reply"), message), { minLength: 5, maxLength: 30, size: "max" });
    const frames = fc
      .sample(fc.tuple(oneOf(80, 7000, 7001), turns), { seed: 7, numRuns: 25 })
      .flatMap(([serverPort, all], at) => {
        const talk = new Conversation({ clientPort: 40000 + at, serverPort }).open();
        for (const [side, parts] of all) {
          const body = parts.join("");
          const start = side === "send" ? "POST / HTTP/1.1" : "HTTP/1.1 200 OK";
          talk[side](serverPort === 80 ? `${start}\r\nContent-Length: ${body.length}\r\n\r\n${body}` : body);
        }
        return talk.close().frames;
      });
    expect(audit(text, dialect, frames).matching).toBeGreaterThan(100);
  },
);

it("finds a literal on either side of the cut in a buffer that is too long for one search", async () => {
  const text = 'alert http (http_uri; content:"a_literal_of_thirty-two_bytes,_Z"; sid:1;)';
  const rules = loadRules({ name: "test.rules", text }, { dialect: "snort" });
  for (const before of [65500, 65504, 65505, 65520, 65535, 65536]) {
    const uri = `${"/".padEnd(before, "x")}a_literal_of_thirty-two_bytes,_Z`;
    const { frames } = new Conversation({ serverPort: 80 }).open().send(`GET ${uri} HTTP/1.1\r\n\r\n`, 1400).close();
    expect([before, (await rules.scan(pcap(frames), () => {})).alerts]).toEqual([before, 1]);
  }
});

it("serves more rules without a literal than one page of masks holds", async () => {
  const rules = Array.from({ length: 5000 }, (_, at) => `alert udp any any -> any ${at + 1} (sid:${at + 1};)`);
  const ports = [1, 4096, 4097, 5000];
  const frames = [...ports, 5001].map((destinationPort) => datagram("x", { sourcePort: 40000, destinationPort }));
  expect(await sids(rules.join("\n"), frames)).toEqual(ports);
});

it("checks all of a content that the prefilter knows only a piece of", async () => {
  expect(await matches(`content:"${LONG}";`, LONG)).toBe(true);
  expect(await matches(`content:"${LONG}";`, `?${LONG.slice(1)}`)).toBe(false);
});

it.each([
  ["snort", 'alert tcp any 40000 -> any any (http_uri; content:"SECRET";', "/SECRET", "/other"],
  ["snort", 'alert http (http_uri; content:"SECRET",offset 2;', "/xSECRET", "/SECRET"],
  ["snort", 'alert http (http_uri; content:"SECRET",depth 7;', "/SECRET", "/xSECRET"],
  ["snort", 'alert http (http_uri; content:"SECRET"; content:"z",within 1;', "/SECRETz", "/zSECRET"],
  ["snort", 'alert http (http_uri; content:"SECRET"; content:"z";', "/zSECRET", "/SECRET"],
  ["snort", 'alert http (http_uri; content:"SECRET";', "/SECRET", "/secret"],
  [
    "snort",
    `alert http (http_raw_uri; content:"${"x".repeat(9)}${"Z".repeat(32)}";`,
    `/${"x".repeat(9)}${"Z".repeat(32)}`,
    `/${"Z".repeat(32)}`,
  ],
  ["suricata", 'alert http any any -> any any (http.uri; content:"SECRET"; endswith;', "/SECRET", "/SECRETx"],
  ["suricata", 'alert http any any -> any any (http.request_header; content:"SECRET";', "/ SECRET", "/ SEC\r\nRET: x"],
])("does not take the literal that woke a rule for more than it proves: %s %s", async (dialect, rule, yes, no) => {
  const rules = loadRules({ name: "test.rules", text: `${rule} sid:1;)` }, { dialect });
  const alertsOn = async (text) => {
    const [path, field = "none"] = text.split(/ (.*)/s);
    const request = `GET ${path} HTTP/1.1\r\nX: ${field}\r\n\r\n`;
    const { frames } = new Conversation({ clientPort: 40000, serverPort: 80 }).open().send(request).close();
    return (await rules.scan(pcap(frames), () => {})).alerts;
  };
  expect([await alertsOn(yes), await alertsOn(no)]).toEqual([1, 0]);
});

it.each([
  ["startswith;", "ab"],
  ["offset:3; depth:2;", "...ab"],
])("counts the place of %s from where the new bytes of a chunk start", async (place, data) => {
  const text = `alert tcp any any -> any any (content:"ab"; ${place} sid:1;)`;
  const { frames } = new Conversation({ serverPort: 7000 }).open().send("first").reply("ok").send(data, 1).close();
  const found = [];
  const rules = loadRules({ name: "test.rules", text }, { dialect: "suricata" });
  await rules.scan(pcap(frames), ({ rule }) => found.push(rule.sid));
  expect(found).toEqual([1]);
});

it("keeps apart rules that give their stored numbers the same name", async () => {
  const rules = [0, 1].map(
    (at) => `alert udp any any -> any any (byte_extract:1,${at},size; content:"x",offset size,depth 1; sid:${at + 1};)`,
  );
  expect(
    await sids(
      rules.join("\n"),
      ["\x02\x03x.", "\x02\x03.x"].map((payload) => datagram(payload)),
    ),
  ).toEqual([1, 2]);
});
