/** For each protocol that is parsed: a port, what a client says and what a server answers. */
import { gzipSync } from "node:zlib";
import {
  bytes,
  Conversation,
  certificateMessage,
  clientHello,
  dns,
  HTTP2_PREFACE,
  http2Fields,
  http2Frame,
  serverHello,
  sized,
  tlsRecords,
  u32,
} from "../support/index.js";

const gzipped = gzipSync("some text ".repeat(20));
const mail =
  'Content-Type: multipart/mixed; boundary="b"\r\n\r\n--b\r\nContent-Transfer-Encoding: base64\r\n\r\nTVog\r\n--b--\r\n';
const dceBind = bytes("\x05\0\x0b\x03\x10\0\0\0\x48\0", Array(14).fill(0), [1], Array(47).fill(0));
const dceRequest = bytes("\x05\0\0\x01\x10\0\0\0\x1c\0", Array(18).fill(0));

export const DIALOGUES = [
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
  [
    53,
    sized(2, dns(["a.example", "b"])),
    sized(
      2,
      dns(
        ["a.example"],
        [
          [5, "\x01c\xc0\x0c"],
          [16, "\x01t"],
          [28, "6".repeat(16)],
        ],
      ),
    ),
  ],
  [443, tlsRecords(clientHello("a.example"), 50), tlsRecords(bytes(serverHello(), certificateMessage()))],
  [
    80,
    bytes(
      HTTP2_PREFACE,
      http2Frame(1, 4, 1, [0x83, 0x44, 0x82, 0x60, 0x7f], http2Fields({ a: "b" })),
      http2Frame(0, 9, 1, "\x01abc"),
    ),
    bytes(
      http2Frame(5, 4, 1, u32(2), [0x82]),
      http2Frame(1, 0, 1, [0x88]),
      http2Frame(9, 4, 1, [0x5a], "\x04gzip"),
      http2Frame(0, 1, 1, gzipped),
    ),
  ],
];

export const converse = ([serverPort, request, reply], size = 1460) =>
  new Conversation({ serverPort }).open().send(request, size).reply(reply, size).close().frames;
