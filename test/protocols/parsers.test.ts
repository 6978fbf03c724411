import { describe, expect, test } from "vitest";
import { TlsState, TlsVersion } from "../../src/protocols/tls/session.js";
import { counting, observe } from "../capture/observe.js";
import { bytes, Conversation, ethernet, ip, u16, u16le, u32, u32le, udp } from "../support/index.js";

const connect = (serverPort = 7000) => new Conversation({ serverPort }).open();
const zeros = (count) => Array(count).fill(0);
const text = (data) => bytes(data).toString("latin1");
const filesOf = ({ pdus }) => pdus.flatMap((pdu) => pdu.fileData ?? []);
const tlsRecord = (type, body) => bytes([type, 3, 1], u16(body.length), body);
const CLIENT_HELLO = tlsRecord(22, [1, 0, 0, 2, 3, 3]);

describe("services", () => {
  test.each([
    ["ftp", "reply", "220 Welcome to my ftp server\r\n"],
    ["smtp", "reply", "220 mx ESMTP\r\n"],
    ["smtp", "send", "ehlo me\r\n"],
    ["pop3", "reply", "+OK ready\r\n"],
    ["imap", "reply", "* OK ready\r\n"],
    ["ssh", "send", "SSH-2.0-x\r\n"],
    ["sip", "send", "OPTIONS sip:a SIP/2.0\r\n\r\n"],
    ["ssl", "send", CLIENT_HELLO],
    ["telnet", "reply", "\xff\xfd\x18"],
    ["netbios-ssn", "send", "\x81\0\0\x02ab\0\0\0\x04\xffSMB"],
    ["http2", "send", "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"],
    [undefined, "send", "anything else"],
  ])("%s is recognised on any port, a byte at a time", async (service, side, opening) => {
    expect((await observe(connect()[side](opening, 1).frames)).ends).toMatchObject([{ service }]);
  });

  test("DNS over TCP is cut at its messages", async () => {
    expect((await observe(connect(53).send("\0\x02ab\0\x03cde", 3).frames)).payloads).toEqual([
      "\0\x02ab",
      "\0\x03cde",
    ]);
  });

  test("Sun RPC records have their fragments joined", async () => {
    const { payloads } = await observe(connect(111).send(bytes(u32(2), "ab", u32(0x80000002), "cd"), 3).frames);
    expect(payloads).toEqual(["\x80\0\0\x04abcd"]);
  });

  test("SIP gives its method, status, header and body, over UDP and TCP", async () => {
    const { packets } = await observe([ethernet(ip({}, udp({}, "INVITE sip:a SIP/2.0\r\nVia: x\r\n\r\nv=0")))]);
    expect(packets[0].message).toMatchObject({ method: "INVITE", header: "Via: x\r\n\r\n", body: "v=0" });
    const { pdus } = await observe(
      connect().reply("SIP/2.0 401 No\r\nCSeq: 1 BYE\r\nl: 2\r\n\r\nhi".repeat(2), 5).frames,
    );
    expect(pdus.map((pdu) => pdu.message)).toMatchObject(Array(2).fill({ method: "BYE", statusCode: 401, body: "hi" }));
  });
});

test.each([
  ["4a", [["\x04\x01\0\x50\0\0\0\x01me\0host\0", "\0\x5a\0\0\0\0\0\0"]]],
  [
    "5",
    [
      ["\x05\x01\x02", "\x05\x02"],
      ["\x01\x02me\x02pw", "\x01\0"],
      ["\x05\x01\0\x03\x01h\0\x50", "\x05\0\0\x01\0\0\0\0\0\0"],
    ],
  ],
])("HTTP is found inside SOCKS %s, even if sent before the last reply", async (_, handshake) => {
  const talk = connect();
  for (const [request, reply] of handshake) {
    talk.send(request, 2);
    if (reply === handshake.at(-1)[1]) talk.send("GET /inside HTTP/1.1\r\n\r\n");
    talk.reply(reply, 3);
  }
  const { pdus } = await observe(talk.frames);
  expect(pdus.slice(0, -1).map((pdu) => pdu.payload)).toEqual(handshake.flat());
  expect(pdus.at(-1)).toMatchObject({ service: "http", message: { uri: "/inside" } });
});

test.each([
  ["an SMB 1 write", "send", bytes("\xffSMB\x2f", zeros(27), [12, 0xff], zeros(21), u16le(59), u16le(0))],
  ["an SMB 1 read", "reply", bytes("\xffSMB\x2e", zeros(27), [12, 0xff], zeros(11), u16le(59), zeros(12))],
  ["an SMB 2 read", "reply", bytes("\xfeSMB", zeros(8), u16le(8), zeros(52), u16le(80), zeros(12))],
])("the data of %s is a file", async (_, side, header) => {
  expect(filesOf(await observe(connect()[side](bytes(u32(header.length + 7), header, "MZ file")).frames))).toEqual([
    "MZ file",
  ]);
});

describe("FTP", () => {
  const login = () => connect(21).reply("220 FTP\r\n");

  test("commands lose their Telnet escapes", async () => {
    const { pdus } = await observe(login().send("SI\xff\xf1TX\xff\xf7E EXEC\r\n", 2).frames);
    expect(pdus[1]).toMatchObject({ payload: "SITE EXEC\r\n", raw: "SI\xff\xf1TX\xff\xf7E EXEC\r\n" });
  });

  test.each(["227 Entering Passive Mode (198,51,100,2,19,137)\r\n", "229 Extended (|||5001|)\r\n"])(
    "data is a file after %j",
    async (announcement) => {
      const frames = [login().reply(announcement), connect(5001).reply("MZ file", 2), connect(5002).reply("other")];
      const result = await observe(frames.flatMap((talk) => talk.frames));
      expect(filesOf(result)).toEqual(["MZ file"]);
      expect(result.ends.map((end) => end.service)).toEqual(["ftp", "ftp-data", undefined]);
    },
  );
});

describe.each([1, 1460])("mail in segments of %i bytes", (size) => {
  const part = (encoding, content) => `--b\r\nContent-Transfer-Encoding: ${encoding}\r\n\r\n${content}\r\n`;
  const message = [
    'Content-Type: multipart/mixed;\r\n boundary="b"\r\n\r\n',
    part("BASE64", "TVog\r\nZmlsZQ=="),
    part("quoted-printable", "a=3Db=\r\nc"),
    part("x-uuencode", "begin 644 f\r\n#0V%T\r\n`\r\nend"),
    "--b--\r\n",
  ].join("");
  const files = ["MZ file", "a=bc", "Cat"];

  test("SMTP gives a PDU for each command and a file for each part", async () => {
    const result = await observe(connect().send(`EHLO me\r\nDATA\r\n${message}.\r\nQUIT\r\n`, size).frames);
    expect(filesOf(result)).toEqual(files);
    expect([result.payloads[0], result.payloads.at(-1)]).toEqual(["EHLO me\r\n", "QUIT\r\n"]);
  });

  test("POP3 gives the parts of a retrieved message", async () => {
    const talk = connect().reply("+OK\r\n").send("STAT\r\nRETR 1\r\n").reply(`+OK 1\r\n+OK\r\n${message}.\r\n`, size);
    expect(filesOf(await observe(talk.frames))).toEqual(files);
  });

  test("IMAP gives the parts of a fetched message", async () => {
    const reply = `* OK\r\n* 1 FETCH (BODY[] {${message.length}}\r\n${message})\r\na OK\r\n`;
    const result = await observe(connect().reply(reply, size).frames);
    expect(filesOf(result)).toEqual(files);
    expect(result.payloads.at(-1)).toBe("a OK\r\n");
  });
});

test("a long attachment decodes in step across its pieces, whatever its line length", async () => {
  const file = counting(90_000);
  const lines = btoa(file).replace(/.{75}/g, "$&\r\n");
  const talk = connect().send(`HELO me\r\nDATA\r\nContent-Transfer-Encoding: base64\r\n\r\n${lines}\r\n.\r\n`);
  const pieces = filesOf(await observe(talk.frames));
  expect(pieces.length).toBeGreaterThan(3);
  let covered = 0;
  for (const piece of pieces) {
    expect(file.indexOf(piece)).toBeGreaterThanOrEqual(0);
    expect(file.indexOf(piece)).toBeLessThanOrEqual(covered);
    covered = file.indexOf(piece) + piece.length;
  }
  expect(covered).toBe(file.length);
});

describe("encryption", () => {
  test("TLS is inspected until both sides send application data, and counted after", async () => {
    const data = tlsRecord(23, "secret");
    const { pdus, packets, skipped } = await observe(
      connect().send(CLIENT_HELLO).send(data).reply(data).send(data).frames,
    );
    expect(pdus.map((pdu) => pdu.message.states)).toEqual([TlsState.client_hello, 0, 0]);
    expect(pdus[0].message.versions).toBe(TlsVersion["tls1.0"] | TlsVersion["tls1.2"]);
    expect(packets.at(-2).disposition).toBe("encrypted");
    expect(skipped).toEqual({ "bytes of encrypted TLS and SSH": data.length });
  });

  test.each([
    ["STARTTLS\r\n", "ssl"],
    ["NOOP\r\n", "smtp"],
  ])("a handshake after %j leaves the service %s", async (command, service) => {
    expect((await observe(connect().send(`EHLO me\r\n${command}`).send(CLIENT_HELLO).frames)).ends).toMatchObject([
      { service },
    ]);
  });

  test("SSH is inspected through its key exchange and 25 segments more", async () => {
    const newKeys = bytes(u32(4), [2, 21, 0, 0]);
    const { payloads, skipped } = await observe(
      connect().send(bytes("SSH-2.0-x\n", newKeys)).send(counting(300), 10).frames,
    );
    expect(payloads.slice(0, 2)).toEqual(["SSH-2.0-x\n", text(newKeys)]);
    expect(skipped).toEqual({ "bytes of encrypted TLS and SSH": 50 });
  });
});

describe("DCE/RPC", () => {
  const uuid = Buffer.from("c84f324b7016d30112785a47bf6ee188", "hex");
  const pdu = (type, flags, body) => bytes([5, 0, type, flags], u32le(0x10), u32le(16 + body.length), u32le(1), body);
  const bind = pdu(11, 3, bytes(zeros(8), u32le(1), u16le(7), u16le(1), uuid, u32le(3), zeros(20)));
  const request = (flags, stub) => pdu(0, flags, bytes(u32le(0), u16le(7), u16le(31), stub));
  const call = { interfaceUuid: "4b324fc8-1670-01d3-1278-5a47bf6ee188", interfaceMajorVersion: 3, operation: 31 };

  test("over TCP, joins a request's fragments", async () => {
    const { pdus } = await observe(connect().send(bytes(bind, request(1, "st"), request(2, "ub")), 9).frames);
    expect(pdus.map((each) => each.message)).toMatchObject([undefined, { stub: "st" }, { ...call, stub: "stub" }]);
  });

  test.each([
    ["SMB 1", bytes("\xffSMB\x2f", zeros(27), [12, 0xff], zeros(21), u16le(59), u16le(0))],
    ["SMB 2", bytes("\xfeSMB", zeros(8), u16le(9), zeros(52), u16le(112), zeros(44))],
  ])("is found in writes of %s", async (_, header) => {
    const write = (data) => bytes(u32(header.length + data.length), header, data);
    const { pdus } = await observe(connect().send(bytes(write(bind), write(request(3, "stub"))), 9).frames);
    expect(pdus[1]).toMatchObject({ service: "netbios-ssn", message: { ...call, stub: "stub" } });
  });

  test.each([
    ["SMB 1", bytes("\xffSMB\x25", zeros(27), [10], zeros(14), u16le(55), zeros(6))],
    ["SMB 2", bytes("\xfeSMB", zeros(8), u16le(11), zeros(82), u32le(112), zeros(12))],
  ])("joins a response's fragments in a transaction of %s", async (_, header) => {
    const data = bytes(pdu(2, 1, bytes(zeros(8), "st")), pdu(2, 2, bytes(zeros(8), "ub")));
    const { pdus } = await observe(connect().reply(bytes(u32(header.length + data.length), header, data)).frames);
    expect(pdus).toMatchObject([{ message: { stub: "stub" } }]);
  });

  test("over UDP, names its interface in each datagram", async () => {
    const header = bytes(
      [4, 0, 0, 0, 0x10],
      zeros(19),
      uuid,
      zeros(20),
      [3, 0, 31].flatMap(u32le),
      [0, 0, 4],
      zeros(5),
    );
    const { packets } = await observe([ethernet(ip({}, udp({}, bytes(header, "stub"))))]);
    expect(packets[0].message).toMatchObject({ ...call, stub: "stub" });
  });
});

test("a message too long for one PDU is cut, and the next is still found", async () => {
  const long = bytes(u32(100_000), "\xfeSMB", counting(99_996));
  const { pdus } = await observe(connect().send(bytes(long, u32(4), "\xfeSMB")).frames);
  expect(pdus.at(-1)).toMatchObject({ payload: "\0\0\0\x04\xfeSMB", streamStart: long.length });
});
