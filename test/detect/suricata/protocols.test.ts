import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import {
  bytes,
  CERTIFICATE,
  CLIENT,
  certificateMessage,
  clientHello,
  dns,
  dnsName,
  SERVER,
  serverHello,
  sized,
  tlsRecords,
} from "../../support/index.js";
import { count, datagram, exactly, exchange, rule, scan } from "./scan.js";

const digest = (algorithm, data) => createHash(algorithm).update(data).digest("hex");

describe("DNS", () => {
  const query = dns(["www.evil.example", "good.example"]);
  const answer = dns(
    ["www.evil.example"],
    [
      [5, dnsName("cdn.example")],
      [1, [192, 0, 2, 9]],
    ],
  );
  const overUdp = [
    datagram(query, { destinationPort: 53 }),
    datagram(answer, { sourcePort: 53, destinationPort: 40000 }, { source: SERVER, destination: CLIENT }),
  ];

  describe.each([
    ["UDP", overUdp],
    ["TCP", exchange(53, sized(2, query), sized(2, answer))],
  ])("over %s", (_, frames) => {
    it.each([
      [`dns.query; ${exactly("www.evil.example")}`, 1],
      [`dns_query; ${exactly("good.example")}`, 1],
      ['dns.query; content:"evil"; content:"good";', 0],
      ['dns.query; content:"evil"; dns.query; content:"good";', 1],
      ['dns.query; dotprefix; content:".good.example"; endswith;', 1],
      [`dns.answers.rrname; ${exactly("www.evil.example")}`, 1],
      [`dns.response.rrname; ${exactly("cdn.example")}`, 1],
      ["dns.opcode:0;", 2],
      ["dns.rrtype:CNAME;", 1],
      ['content:"|04|evil|07|";', 2],
    ])("%s alerts %i times", async (options, times) => {
      expect(await count("dns", options, frames)).toBe(times);
    });

    it("describes the message", async () => {
      const { alerts } = await scan(rule("dns", 'dns.answers.rrname; content:"evil";'), frames);
      expect(alerts[0].details.dns).toMatchObject({
        ...{ type: "response", id: 7, rcode: "NOERROR", queries: [{ rrname: "www.evil.example", rrtype: "A" }] },
        answers: [
          { rrtype: "CNAME", rdata: "cdn.example" },
          { rrtype: "A", ttl: 60, rdata: "192.0.2.9" },
        ],
      });
    });
  });

  it("ends a name that points at itself, and counts a message that is cut short", async () => {
    const looping = bytes(query.subarray(0, 12), "\x04evil\xc0\x0c\0\x01\0\x01");
    const { sids, skipped } = await scan(rule("dns", 'dns.query; content:"evil.evil";'), [
      datagram(looping, { destinationPort: 53 }),
    ]);
    expect([sids, skipped]).toEqual([[1], { "DNS messages that are damaged or cut short": 1 }]);
  });
});

describe("TLS", () => {
  const handshake = (size?: number, version?: number) =>
    exchange(
      8443,
      tlsRecords(clientHello("shop.example"), size),
      tlsRecords(bytes(serverHello(version), certificateMessage()), size),
    );
  const JA3 = "771,4865-47,0-10-11-16,29-23,0";

  it.each([
    ["tls.sni", "shop.example"],
    ["tls.alpn", "http/1.1"],
    ["tls.cert_subject", "CN=shop.example"],
    ["tls_cert_issuer", "C=NL, O=Test CA"],
    ["tls.cert_serial", "01:AB"],
    ["tls.cert_fingerprint", digest("sha1", CERTIFICATE).match(/../g).join(":")],
    ["tls.subjectaltname", "alt.example"],
    ["tls.certs", CERTIFICATE.toString("latin1")],
    ["ja3.string", JA3],
    ["ja3.hash", digest("md5", JA3)],
    ["ja3s.string", "771,47,43"],
    ["ja3s.hash", digest("md5", "771,47,43")],
    [
      "ja4.hash",
      `t12d0204h2_${["002f,1301", "000a,000b"].map((list) => digest("sha256", list).slice(0, 12)).join("_")}`,
    ],
  ])("offers %s, however the records are cut", async (buffer, text) => {
    for (const size of [7, 16384]) expect(await count("tls", `${buffer}; ${exactly(text)}`, handshake(size))).toBe(1);
  });

  it.each([
    ["flow:to_client; tls.version:1.2;", 0x303, 1],
    ["flow:to_client; tls.version:1.2;", 0x304, 0],
    ["tls.version:1.3;", 0x304, 1],
    ["tls_cert_expired;", 0x303, 1],
    ["tls_cert_notbefore:2019<>2021;", 0x303, 1],
    ["tls_cert_notafter:>2022;", 0x303, 0],
    ['tls.subject:"CN=shop";', 0x303, 1],
  ])("%s under version %i alerts %i times", async (options, version, times) => {
    expect(await count("tls", options, handshake(undefined, version))).toBe(times);
  });

  it.each([
    ["2019-06-01", "tls_cert_valid"],
    ["2021-12-31T23:59:59Z", "tls_cert_valid"],
    ["2022-01-01", "tls_cert_expired"],
  ])("on %s, a certificate for 2020 and 2021 meets only %s", async (date, keyword) => {
    const frames = handshake().map((frame) => ({ frame, time: Date.parse(date) / 1000 }));
    for (const asked of ["tls_cert_valid", "tls_cert_expired"]) {
      expect(await count("tls", `${asked};`, frames)).toBe(asked === keyword ? 1 : 0);
    }
  });

  it("describes the handshake", async () => {
    const { alerts } = await scan(rule("tls", 'tls.cert_subject; content:"shop";'), handshake());
    expect(alerts[0].details.tls).toMatchObject({
      ...{ sni: "shop.example", subject: "CN=shop.example", issuerdn: "C=NL, O=Test CA", version: "TLS 1.2" },
      ...{ notbefore: "2020-01-01T00:00:00", notafter: "2021-12-31T23:59:59", ja3: { string: JA3 } },
    });
  });

  it("counts a hello that is cut short", async () => {
    const frames = exchange(443, tlsRecords(clientHello("shop.example").subarray(0, 60)));
    expect((await scan(rule("tls", 'tls.sni; content:"shop";'), frames)).skipped).toEqual({
      "TLS hellos and certificates that are damaged, cut short or too long": 1,
    });
  });
});

it("offers SSH banners", async () => {
  const frames = exchange(2222, "SSH-2.0-libssh_0.9 note\r\n", "SSH-1.99-OpenSSH\r\n");
  expect(await count("ssh", `ssh.software; ${exactly("libssh_0.9")}`, frames)).toBe(1);
  expect(await count("ssh", `ssh_proto; ${exactly("1.99")}`, frames)).toBe(1);
});

const DIALOGUES = {
  smtp: ["", "220 mail ESMTP\r\n", "EHLO word\r\n"],
  ftp: ["", "220 ready\r\n", "USER word\r\n"],
  smb: [bytes([0], sized(3, "\xfeSMB", "word".padEnd(60, "\0")))],
  failed: ["\x01\x02 word"],
};

it.each(Object.keys(DIALOGUES))("knows %s on any port", async (name) => {
  for (const [spoken, turns] of Object.entries(DIALOGUES)) {
    const frames = exchange(7777, ...turns);
    const times = spoken === name ? 1 : 0;
    expect(await count("tcp", `app-layer-protocol:${name}; content:"word";`, frames)).toBe(times);
    if (name !== "failed") expect(await count(name, 'content:"word";', frames)).toBe(times);
  }
});

it("offers a mail's attachment as file.data", async () => {
  const mail = "Content-Transfer-Encoding: base64\r\n\r\nTVogZXZpbA==\r\n.\r\n";
  const frames = exchange(25, "", "220 SMTP\r\n", "EHLO a\r\nDATA\r\n", "354 go\r\n", mail);
  expect(await count("smtp", `file.data; ${exactly("MZ evil")}`, frames)).toBe(1);
});
