import { describe, expect, it } from "vitest";
import { Conversation, ethernet, icmp, ip, START_TIME, udp } from "../../support/index.js";
import { count, datagram, exchange, rule, scan, sids } from "./scan.js";

const from = (source: string, payload = "x", time = 0) => ({
  frame: datagram(payload, {}, { source }),
  time: START_TIME + time,
});

describe("how often a rule alerts", () => {
  const split = new Conversation().open().send("one evil", 6).reply("ok").close().frames;

  it.each([
    ["tcp", 'content:"evil";', 1],
    ["tcp-stream", 'content:"evil";', 1],
    ["tcp-pkt", 'content:"evil";', 0],
    ["tcp-pkt", 'content:"ev";', 1],
    ["tcp", 'content:"ev"; dsize:6;', 1],
    ["tcp", "", 2],
    ["tcp", "flags:S;", 1],
    ["tcp", 'content:"ok"; stream_size:client,>,8;', 2],
    ["tcp", 'content:"ok"; stream_size:client,>,10;', 0],
  ])("%s (%s): %i", async (protocol, options, times) => {
    expect(await count(protocol, options, split)).toBe(times);
  });

  it("is once a batch where no parser ends a message, and once a message elsewhere", async () => {
    const turns = ["evil\r\n", "no\r\n", "evil\r\n", "no\r\n"];
    expect(await count("tcp", 'content:"evil";', exchange(9, ...turns))).toBe(1);
    expect(await count("tcp", 'content:"evil";', exchange(9, "evil".padEnd(3000), "no", "evil"))).toBe(2);
    expect(await count("tcp", 'content:"evil";', exchange(21, "", "220 FTP\r\n", ...turns))).toBe(2);
  });

  it("is twice for a placed content only where the batch starts with its packet", async () => {
    expect(await count("tcp", 'content:"evil"; depth:4;', exchange(9, "evil"))).toBe(2);
    expect(await count("tcp", 'content:"evil"; depth:4;', exchange(9, "hi", "ho", "evil"))).toBe(1);
  });

  it("is once a packet without a handshake, where bits are set before that packet's tests", async () => {
    const rules = rule("ip", 'content:"evil"; flowbits:set,a;') + rule("ip", "flowbits:isset,a; dsize:4;", 2);
    expect(await sids(rules, new Conversation().send("evil").frames)).toEqual([1, 2]);
    expect(await sids(rules, new Conversation().send("evil", 2).frames)).toEqual([1]);
  });

  it("is never on a datagram for only_stream", async () => {
    expect(await count("ip", 'flow:only_stream; content:"x";', [datagram("x")])).toBe(0);
  });

  it("is once a flow for a long list of addresses", async () => {
    const list = Array.from({ length: 5000 }, (_, index) => `11.0.${index >> 7}.${(index & 127) * 2}`);
    const frames = ["11.0.3.4", "11.0.3.4", "11.0.3.5", "11.0.39.14"].map((source) => from(source));
    const { alerts } = await scan(`alert ip [${list}] any -> any any (sid:1;)`, frames);
    expect(alerts.map(({ source }) => source)).toEqual(["11.0.3.4", "11.0.39.14"]);
  });
});

describe("pass", () => {
  const requests = exchange(80, "GET /safe HTTP/1.1\r\n\r\n", "HTTP/1.1 204 OK\r\n\r\n", "GET /b HTTP/1.1\r\n\r\n");
  const alert = rule("http", 'http.method; content:"GET";');

  it("on a transaction silences the rest of its flow", async () => {
    expect(await sids(alert + rule("http", 'http.uri; content:"/safe";', 2, "pass"), requests)).toEqual([]);
    expect(await sids(alert + rule("http", 'http.uri; content:"/b";', 2, "pass"), requests)).toEqual([1]);
  });

  it("on a packet silences only that", async () => {
    const rules = rule("udp", "dsize:>0;") + rule("udp", "dsize:1;", 2, "pass");
    expect(await sids(rules, [datagram("a"), datagram("bc")])).toEqual([1]);
  });
});

describe("state", () => {
  it("xbits carry over to a host's other flows, until they expire", async () => {
    const rules =
      rule("udp", 'content:"set"; xbits:set,seen,track ip_src,expire 10; noalert;') +
      rule("icmp", "itype:8; xbits:isset,seen,track ip_src;", 2);
    const ping = (source, time) => ({ frame: ethernet(ip({ source }, icmp({}))), time: START_TIME + time });
    const frames = [
      ping("10.0.0.1", 0),
      from("10.0.0.1", "set", 1),
      ping("10.0.0.2", 2),
      ping("10.0.0.1", 3),
      ping("10.0.0.1", 20),
    ];
    expect((await scan(rules, frames)).alerts.map(({ packet }) => packet)).toEqual([4]);
  });

  it("flowint counts within a flow", async () => {
    const rules = rule("udp", 'content:"x"; flowint:n,+,1; noalert;') + rule("udp", "flowint:n,==,3;", 2);
    const other = ethernet(ip({}, udp({ sourcePort: 5 }, "x")));
    const { alerts } = await scan(rules, [datagram("x"), datagram("x"), other, datagram("x"), datagram("x")]);
    expect(alerts.map(({ packet }) => packet)).toEqual([4]);
  });
});

describe("rates", () => {
  const frames = ["10.0.0.1", "10.0.0.1", "10.0.0.2", "10.0.0.1", "10.0.0.1"].map((source, time) =>
    from(source, "x", time),
  );
  const packets = async (options, config = "") =>
    (await scan(rule("udp", `content:"x"; ${options}`) + config, frames)).alerts.map(({ packet }) => packet);

  it.each([
    ["threshold:type limit,track by_src,count 1,seconds 60;", [1, 3]],
    ["threshold:type threshold,track by_src,count 2,seconds 60;", [2, 5]],
    ["threshold:type both,track by_dst,count 2,seconds 60;", [2]],
    ["threshold:type limit,track by_rule,count 1,seconds 2;", [1, 4]],
    ["threshold:type backoff,track by_flow,count 1,multiplier 2;", [1, 2, 3, 5]],
    ["detection_filter:track by_src,count 2,seconds 60;", [4, 5]],
  ])("%s", async (options, wanted) => {
    expect(await packets(options)).toEqual(wanted);
  });

  it.each([
    ["suppress gen_id 1, sig_id 1", []],
    ["suppress gen_id 1, sig_id 2", [1, 2, 3, 4, 5]],
    ["suppress gen_id 0, sig_id 0, track by_src, ip [10.0.0.1, 10.9.0.0/16]", [3]],
    ["suppress gen_id 1, sig_id 1, track by_dst, ip $HOME_NET", [1, 2, 3, 4, 5]],
    ["threshold gen_id 1, sig_id 1, type limit, track by_dst, count 2, seconds 60", [1, 2]],
  ])("%s", async (config, wanted) => {
    expect(await packets("", config)).toEqual(wanted);
  });
});
