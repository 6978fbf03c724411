import { describe, expect, it } from "vitest";
import { bytes, Conversation, ethernet, icmp, ip, layer, START_TIME, u16, udp } from "../../support/index.js";
import { scan as scanAsSnort } from "../scan.js";
import { count, datagram, exactly, exchange, rule, scan, sids } from "./scan.js";

const OUTER = { source: "203.0.113.1", destination: "203.0.113.2" };
const V6 = { source: "2001:db8::1", destination: "2001:db8::2" };
const ping = ip({}, icmp({}, "ping"));

describe("tunnels", () => {
  const vxlan = ethernet(ip(OUTER, udp({ destinationPort: 4789 }, bytes([8, 0, 0, 0, 0, 0, 0, 0], ethernet(ping)))));

  it("show every layer, each in a flow of its own", async () => {
    const { alerts } = await scan(rule("ip", ""), [vxlan, vxlan]);
    expect(alerts.map(({ protocol, destinationPort }) => [protocol, destinationPort])).toEqual([
      [17, 4789],
      [1, undefined],
    ]);
    expect(alerts[0].flow.id).not.toBe(alerts[1].flow.id);
  });

  it("of GRE have no flow, so that an address rule alerts on each packet", async () => {
    const gre = ethernet(ip(OUTER, layer(47, u16(0), u16(0x800), ping)));
    expect(await count("ip", "ip_proto:47;", [gre, gre])).toBe(2);
  });

  it("lend their ports to ICMP under Snort's rules", async () => {
    const { alerts } = await scanAsSnort(rule("icmp", "itype:8;"), [vxlan, ethernet(ping)]);
    expect(alerts.map(({ sourcePort, destinationPort }) => [sourcePort, destinationPort])).toEqual([
      [40000, 4789],
      [undefined, undefined],
    ]);
  });
});

describe("headers and payloads", () => {
  it.each([
    ['ipv4.hdr; bsize:24; content:"|01 01 01 00|"; endswith;', datagram("x", {}, { options: [1, 1, 1, 0] })],
    ['ipv6.hdr; bsize:40; content:"|11 07|"; offset:6; depth:2;', datagram("x", {}, { ...V6, ttl: 7 })],
    ['icmpv6.hdr; content:"|12 34|"; offset:6;', ethernet(ip(V6, icmp({ type: 134, seq: 0x1234, v6: true })))],
    ['itype:3; content:"|45|"; startswith;', ethernet(ip({}, icmp({ type: 3 }, ip({}, udp({})))))],
    ["itype:17; dsize:4;", ethernet(ip({}, icmp({ type: 17 }, "mask")))],
    ["itype:13; dsize:0;", ethernet(ip({}, icmp({ type: 13 }, "three times.")))],
  ])("%s", async (options, frame) => {
    expect(await count("ip", options, [frame, datagram("x")])).toBe(1);
  });

  it("add up to a flow's bytes", async () => {
    const frame = datagram("x".repeat(58));
    expect(await count("udp", "flow.bytes:toserver,200;", [frame, frame, frame])).toBe(1);
    expect(await count("udp", "flow.bytes_toclient:0;", [frame, frame, frame])).toBe(3);
  });
});

describe("flows", () => {
  const GET = "GET /evil HTTP/1.1\r\n\r\n";

  it("are known by their content before their port", async () => {
    expect(await count("http", 'http.uri; content:"evil";', exchange(53, GET))).toBe(1);
  });

  it("have their service only once data on a SYN is acknowledged after the handshake", async () => {
    const talk = new Conversation();
    talk.add(talk.segment(true, "S", GET), talk.segment(false, "SA"), talk.segment(true, "A")).reply("HTTP/1.1");
    expect(await count("http", "flow:to_server;", talk.frames)).toBe(1);
  });

  it("can start with a FIN", async () => {
    expect(await count("tcp", "", new Conversation().close().frames)).toBe(2);
  });

  it("without a handshake alert twice for a placed content", async () => {
    expect(await count("tcp", 'content:"evil"; depth:4;', new Conversation().send("evil").frames)).toBe(2);
  });

  it("of datagrams last five minutes once they are answered", async () => {
    const answer = datagram(
      "x",
      { sourcePort: 9999, destinationPort: 40000 },
      { source: "198.51.100.2", destination: "192.0.2.1" },
    );
    const idleFor = (seconds) =>
      [datagram("x"), answer, answer].map((frame, at) => ({ frame, time: START_TIME + (at === 2 ? seconds : 0) }));
    expect([await count("udp", "", idleFor(290)), await count("udp", "", idleFor(310))]).toEqual([2, 3]);
  });

  it("end for the rules when one drops them, which is counted", async () => {
    const frames = exchange(80, GET, "HTTP/1.1 204 No\r\n\r\n", GET);
    const drop = (options) => rule("http", `http.uri; content:"evil"; ${options}`, 1, "drop");
    expect(await scan(drop(""), frames)).toMatchObject({
      sids: [1],
      skipped: { "flows no longer inspected after a rule dropped them": 1 },
    });
    expect(await sids(rule("tcp", 'content:"evil";', 2, "drop") + drop(""), frames)).toEqual([2, 1]);
    expect(await sids(drop("detection_filter:track by_src,count 1,seconds 9;"), frames)).toEqual([1]);
    expect(await sids(rule("udp", 'content:"x";', 1, "drop"), [datagram("x"), datagram("x")])).toEqual([1, 1]);
  });

  it.each([
    ["in order", [0, 1, 2]],
    ["reordered and repeated", [2, 1, 1, 0, 1]],
  ])("lose their urgent bytes, %s", async (_, order) => {
    const talk = new Conversation().open();
    const segments = ["GET /e", "vXi", "l HTTP/1.1\r\n\r\n"].map((data, at) =>
      talk.segment(true, at === 1 ? "UA" : "A", data),
    );
    segments[1].writeUInt16BE(2, 14 + 20 + 18);
    const { frames } = talk.add(...order.map((at) => segments[at])).close();
    expect(await count("http", `http.uri; ${exactly("/evil")}`, frames)).toBe(1);
    expect(await count("tcp", 'content:"evil";', frames)).toBe(1);
  });

  it.each(["Subject: x\r\n\r\nevil", btoa("evil")])(
    "give a mail inside a mail, whatever its label: %j",
    async (inner) => {
      const mail = `Content-Type: message/rfc822\r\nContent-Transfer-Encoding: base64\r\n\r\n${inner}\r\n.\r\n`;
      const frames = exchange(25, "HELO x\r\nDATA\r\n", "354\r\n", mail);
      expect(await count("smtp", 'file.data; content:"evil"; startswith;', frames)).toBe(1);
    },
  );

  it("give a mail's base64 beyond its padding", async () => {
    const mail = "Content-Transfer-Encoding: base64\r\n\r\nYQ=\r\n=Yg==\r\n.\r\n";
    expect(
      await count("smtp", `file.data; ${exactly("ab")}`, exchange(25, "HELO x\r\nDATA\r\n", "354\r\n", mail)),
    ).toBe(1);
  });
});
