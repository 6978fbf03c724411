import { brotliCompressSync, constants, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { BUFFERS } from "../../src/protocols/registry.js";
import { counting, joined, observe, readCapture } from "../capture/observe.js";
import { bytes, Conversation, pcap } from "../support/index.js";

const GET = "GET / HTTP/1.1\r\n\r\n";
const connect = () => new Conversation({ serverPort: 8123 }).open();
const read = (message, name, part) => BUFFERS.get(name).read(message, {}, { part });
const messagesOf = ({ pdus }) => pdus.map((pdu) => pdu.message);
const response = (headers, body) => bytes(`HTTP/1.1 200 OK\r\n${headers}Content-Length: ${body.length}\r\n\r\n`, body);
const chunked = (body, size) =>
  bytes(body)
    .toString("latin1")
    .replace(new RegExp(`[^]{1,${size}}`, "g"), (chunk) => `${chunk.length.toString(16)};x=y\r\n${chunk}\r\n`);

async function download(reply, options?) {
  const { pdus, skipped } = await observe(connect().send(GET).reply(reply).close().frames, options);
  const pieces = pdus.filter((pdu) => pdu.fileData !== undefined);
  return { file: joined(pieces, "fileData"), skipped };
}

describe.each([1, 7, 1460])("in segments of %i bytes", (size) => {
  test("a request gives its buffers", async () => {
    const headers = "Host: a%41\r\nCookie: k=%76\r\nX-Forwarded-For: 10.0.0.1, 10.0.0.2\r\nContent-Length: 5";
    const { pdus } = await observe(
      connect().send(`\r\nPOST /a/../b%20c HTTP/1.1\r\n${headers}\r\n\r\nx=%31`, size).frames,
    );
    expect(pdus).toMatchObject([
      { service: "http", payload: "", message: { section: "head", method: "POST", version: "HTTP/1.1" } },
      { payload: "x=%31", fileData: "x=%31", message: { section: "body", client_body: "x=1", uri: "/b c" } },
    ]);
    expect(pdus[0].message).toMatchObject({
      raw_uri: "/a/../b%20c",
      raw_header: headers,
      header: "Host: aA\r\nX-Forwarded-For: 10.0.0.1, 10.0.0.2\r\nContent-Length: 5",
      cookie: "k=v",
      raw_cookie: "k=%76",
      true_ip: "10.0.0.2",
      client_body: undefined,
    });
  });

  test("pipelined responses pair with their requests, bodiless ones included", async () => {
    const requests = "HEAD /1 HTTP/1.1\r\n\r\nGET /2 HTTP/1.1\n\nGET /3 HTTP/1.1\r\n\r\n";
    const replies = bytes(
      "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nHTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 304 Not Modified\r\n\r\n",
      "HTTP/1.0 404 Not Found\r\n\r\nuntil the end",
    );
    expect(
      messagesOf(await observe(connect().send(requests, size).reply(replies, size).close().frames)).slice(3),
    ).toMatchObject([
      { uri: "/1", stat_code: "200" },
      { uri: "/2", stat_code: "100" },
      { uri: "/2", stat_code: "304" },
      { uri: "/3", stat_code: "404", stat_msg: "Not Found" },
      { uri: "/3", raw_body: "until the end" },
    ]);
  });

  test("a chunked, gzipped body comes whole, and then its trailer", async () => {
    const head = "HTTP/1.1 200 OK\r\nTransfer-Encoding: Chunked\r\nContent-Encoding: gzip\r\n\r\n";
    const reply = `${head}${chunked(gzipSync("hidden text"), 11)}0\r\nDigest: 1\r\n\r\n`;
    expect(messagesOf(await observe(connect().send(GET).reply(reply, size).frames)).slice(2)).toMatchObject([
      { section: "body", raw_body: "hidden text" },
      { section: "trailer", trailer: "Digest: 1" },
    ]);
  });
});

describe("heads", () => {
  test.each([
    ["/a//b/./c/../d", "/a/b/d"],
    ["/../../etc/passwd", "/etc/passwd"],
    ["/a/b/..", "/a/"],
    ["/.git/...", "/.git/..."],
    ["/%2e%2e/%41%zz%4", "/A%zz%4"],
    ["/%2541", "/A"],
    [
      `/${"a".repeat(30)}%41${"b".repeat(24)}%2542${"c".repeat(90)}%`,
      `/${"a".repeat(30)}A${"b".repeat(24)}B${"c".repeat(90)}%`,
    ],
    ["/a%c0%afb%e4%b8%ad%c3", "/a/b\xff\xc3"],
    ["/a\\b+c?d+e=/../%26#%66", "/a/b c?d e=/../&#f"],
    ["http://host:81/p?q", "/p?q"],
    ["*", "*"],
  ])("normalise %s to %s", async (target, uri) => {
    expect(messagesOf(await observe(connect().send(`GET ${target} HTTP/1.1\r\n\r\n`).frames))).toMatchObject([{ uri }]);
  });

  test("give a URI's parts and single fields", async () => {
    const request = "GET HTTP://h%6fst:81/%70?%71#f HTTP/1.1\r\nAccept: a   b\r\n\tc\r\nACCEPT : d\r\n\r\n";
    const found = [];
    const pdu = ({ message }) => {
      for (const part of ["scheme", "host", "port", "path", "query", "fragment"]) {
        found.push(`${read(message, "http_raw_uri", part)} ${read(message, "http_uri", part)}`);
      }
      found.push(`${read(message, "http_header", "accept")}`, `${read(message, "http_raw_header", "accept")}`);
    };
    await readCapture(pcap(connect().send(request).frames), { packet() {}, pdu });
    expect(found).toEqual([
      "HTTP http",
      "h%6fst host",
      "81 81",
      "/%70 /p",
      "%71 q",
      "f f",
      "a b c,d",
      "a   b\r\n\tc,d",
    ]);
  });

  test.each([
    ["that never end", "GET /open HTTP/1.1\r\nHost: x", { uri: "/open", header: "Host: x" }],
    ["of HTTP/0.9", "GET /old\r\n", { uri: "/old", version: undefined }],
    ["with an unknown method", "BREW /pot HTTP/1.1\r\n\r\n", { method: "BREW" }],
  ])("%s are inspected", async (_, request, message) => {
    expect(messagesOf(await observe(connect().send(request).frames))).toMatchObject([message]);
  });

  test("over the limit are inspected as far as it, and counted", async () => {
    const { pdus, skipped } = await observe(connect().send(`GET /long HTTP/1.1\r\nA: ${counting(70_000)}`).frames);
    expect(pdus[0].message.uri).toBe("/long");
    expect(skipped["HTTP heads over the size limit"]).toBe(1);
  });
});

describe("bodies", () => {
  const text = counting(90_000);

  test.each([
    ["identity", bytes],
    ["gzip", gzipSync],
    ["deflate", deflateSync],
    ["deflate", deflateRawSync],
    ["br", (data) => brotliCompressSync(data, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } })],
  ])("in %s come whole", async (name, encode) => {
    expect(await download(response(`Content-Encoding: ${name}\r\n`, encode(text)))).toEqual({
      file: text,
      skipped: {},
    });
  });

  test.each([
    ["a wrong checksum", gzipSync(text).fill(0, gzipSync(text).length - 8), text],
    ["no compression at all", "plain after all", "plain after all"],
  ])("labelled gzip with %s are still inspected", async (_, body, file) => {
    const skipped = { "HTTP bodies with damaged compression": 1 };
    expect(await download(response("Content-Encoding: gzip\r\n", body))).toEqual({ file, skipped });
  });

  test("are decompressed up to the limit, and counted", async () => {
    const reply = response("Content-Encoding: gzip\r\n", gzipSync(text));
    const { file, skipped } = await download(reply, { limits: { decompressedBytes: 50_000 } });
    expect(file.length).toBeGreaterThan(48_000);
    expect(file).toBe(text.slice(0, Math.min(file.length, 50_000)));
    expect(skipped).toEqual({ "HTTP bodies decompressed only up to the limit": 1 });
  });

  test("with broken chunking are taken as they are", async () => {
    expect(await download("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\nzz\r\n")).toEqual({
      file: "abzz\r\n",
      skipped: { "HTTP bodies with broken chunking": 1 },
    });
  });

  test("that answer HTTP/0.9 have no head", async () => {
    const { pdus } = await observe(connect().send("GET /old\r\n").reply("<html>").frames);
    expect(pdus[1]).toMatchObject({ fileData: "<html>", message: { uri: "/old", stat_code: undefined } });
  });

  test("in UTF-16 are narrowed", async () => {
    const reply = response("Content-Type: text/html\r\n", Buffer.from("\ufeff<script>", "utf16le"));
    expect((await download(reply)).file).toBe("<script>");
  });

  test("of a form upload give each file", async () => {
    const body = '--b\r\nContent-Disposition: form-data; filename="a"\r\n\r\nMZ file\r\n--b--\r\n';
    const head = `POST / HTTP/1.1\r\nContent-Type: multipart/form-data; boundary=b\r\nContent-Length: ${body.length}`;
    const { pdus } = await observe(connect().send(`${head}\r\n\r\n${body}`).frames);
    expect(pdus.map((pdu) => pdu.fileData)).toEqual([undefined, body, "MZ file"]);
  });
});

describe("connections", () => {
  test("show packets to rules until the service is acknowledged, and then only PDUs", async () => {
    const { packets } = await observe(connect().send(GET).send(GET).frames);
    expect(packets.filter((packet) => packet.payload)).toMatchObject([
      { service: undefined, disposition: "inspect" },
      { service: "http", disposition: "parsed" },
    ]);
  });

  test("stay in step across a gap in a body", async () => {
    const talk = connect()
      .send(GET + GET)
      .reply("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n");
    const [a, , c] = talk.segments(false, "aaabbbccc", 3);
    const { pdus } = await observe(talk.add(a, c).reply(response("", "next")).frames);
    expect(pdus.flatMap((pdu) => pdu.fileData ?? [])).toEqual(["aaa", "ccc", "next"]);
  });

  test("pass on what is not HTTP as plain bytes, and pick up at the next message", async () => {
    const { pdus, skipped } = await observe(
      connect().send(GET).send("\x01junk").send("GET /again HTTP/1.1\r\n\r\n").frames,
    );
    expect(pdus.slice(1)).toMatchObject([{ payload: "\x01junk", message: undefined }, { message: { uri: "/again" } }]);
    expect(skipped).toEqual({ "streams inspected as plain bytes after they broke their protocol": 1 });
  });

  test("find the protocol inside a CONNECT tunnel", async () => {
    const talk = connect()
      .send("CONNECT host:22 HTTP/1.1\r\n\r\n")
      .reply("HTTP/1.1 200 OK\r\n\r\n")
      .send("SSH-2.0-x\r\n");
    expect((await observe(talk.frames)).pdus.map((pdu) => pdu.service)).toEqual(["http", "http", "ssh"]);
  });
});
