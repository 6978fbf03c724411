/** Damages captures at random. FUZZ_RUNS sets how many times, and FUZZ_SEED which. */
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { CaptureError, readCapture } from "../../src/capture/index.js";
import { bytes, Conversation, ethernet, ip, ipFragments, layer, pcap, pcapng, udp, vlan } from "../support/index.js";
import { copyEvent } from "./observe.js";

const settings = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 500) };
const NO_TIMEOUT = 0;

const gzipped = gzipSync("some text ".repeat(20));
const mail =
  'Content-Type: multipart/mixed; boundary="b"\r\n\r\n--b\r\nContent-Transfer-Encoding: base64\r\n\r\nTVog\r\n--b--\r\n';
const dceBind = bytes("\x05\0\x0b\x03\x10\0\0\0\x48\0", Array(14).fill(0), [1], Array(47).fill(0));
const dceRequest = bytes("\x05\0\0\x01\x10\0\0\0\x1c\0", Array(18).fill(0));

const DIALOGUES = [
  [
    80,
    "POST /a/../%41?b#c HTTP/1.1\r\nCookie: a\r\nTransfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n0\r\nA: b\r\n\r\n",
    "HTTP/1.1 101 Up\r\n\r\nSSH-2.0\n",
  ],
  [
    80,
    "GET http://h:1/ HTTP/1.1\r\n\r\n",
    bytes(`HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\nContent-Length: ${gzipped.length}\r\n\r\n`, gzipped),
  ],
  [
    80,
    `POST / HTTP/1.1\r\nContent-Type: a; boundary=b\r\nContent-Length: ${mail.length}\r\n\r\n${mail}`,
    "HTTP/1.0 200 OK\n\nend",
  ],
  [25, `EHLO a\r\nDATA\r\n${mail}.\r\nSTARTTLS\r\n\x16\x03\x01\0\x04\x01\0\0\0`, "220 SMTP\r\n"],
  [143, "a FETCH 1\r\n", `* OK\r\n* 1 FETCH {${mail.length}}\r\n${mail})\r\n`],
  [21, "PORT 1,2,3,4,5,6\r\nA\xff\xfa\x01\xff\xf0\r\n", "220 FTP\r\n"],
  [22, "SSH-2.0\n\0\0\0\x04\x02\x15\0\0rest", "SSH-1.5\nrest"],
  [1080, "\x05\x01\0\x01\x01a\x01b\x05\x01\0\x03\x01h\0\x50GET /\n", "\x05\0\x05\0\0\x01\0\0\0\0\0\0text"],
  [111, "\0\0\0\x02ab\x80\0\0\x02cd", "\x80\0\0\x01a"],
  [135, bytes(dceBind, dceRequest), dceRequest],
  [445, bytes("\0\0\0\x83\xffSMB\x2f", Array(50).fill(0), [59, 0, 0, 0], dceBind), "\x85\0\0\0"],
  [5060, "INVITE a SIP/2.0\r\nl: 2\r\n\r\nab", "SIP/2.0 200 OK\r\nCSeq: 1 INVITE\r\n\r\n"],
];

const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 10, 13, 32, 255))), {
  maxLength: 12,
});

function damaged(data, changes) {
  const copy = bytes(data);
  for (const [at, byte] of changes) copy[at % copy.length] = byte;
  return copy;
}

async function readsCleanly(file) {
  const check = (event) => {
    for (const { bytes: all, start, end } of [event.payload, event.raw, event.fileData ?? event.raw]) {
      if (!(start >= 0 && start <= end && end <= all.length)) throw new Error(`a span lies outside its bytes`);
    }
    copyEvent(event);
  };
  await readCapture(file, { packet: check, pdu: check }).catch((error) => expect(error).toBeInstanceOf(CaptureError));
}

const converse = ([serverPort, request, reply], size = 1460) =>
  new Conversation({ serverPort }).open().send(request, size).reply(reply, size).close().frames;

test("damaged files and headers never crash the reader", { timeout: NO_TIMEOUT }, async () => {
  const tunnel = layer(47, [0, 0, 0x65, 0x58], ethernet(vlan(1, ip({}, udp({}, "INVITE a SIP/2.0\r\n\r\n")))));
  const fragments = [{}, { source: "::1", destination: "::2" }].flatMap((fields) => ipFragments(fields, tunnel, 40));
  const frames = [...converse(DIALOGUES[0], 60), ...fragments.map(ethernet)];
  const files = fc.constantFrom(pcap(frames), pcapng(frames, { nanoseconds: true }), gzipSync(pcap(frames)));
  await fc.assert(
    fc.asyncProperty(files, edits, (file, changes) => readsCleanly(damaged(file, changes))),
    settings,
  );
});

test("damaged and gappy dialogues never crash a parser", { timeout: NO_TIMEOUT }, async () => {
  const cuts = fc.tuple(fc.integer({ min: 1, max: 60 }), fc.nat(60));
  const property = fc.asyncProperty(
    fc.constantFrom(...DIALOGUES),
    edits,
    edits,
    cuts,
    (dialogue, up, down, [size, lost]) => {
      const frames = converse([dialogue[0], damaged(dialogue[1], up), damaged(dialogue[2], down)], size);
      return readsCleanly(pcap(frames.filter((_, index) => index !== lost)));
    },
  );
  await fc.assert(property, settings);
});
