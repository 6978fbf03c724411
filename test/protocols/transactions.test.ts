import { describe, expect, test } from "vitest";
import { detailsOf } from "../../src/protocols/details.js";
import { readCapture } from "../capture/observe.js";
import { datagram, exchange } from "../detect/scan.js";
import { bytes, clientHello, dns, pcap, serverHello, tlsRecords } from "../support/index.js";

/** What `read` makes of each message. */
async function messages(frames, read = ({ transaction }) => transaction.number) {
  const found = [];
  const keep = ({ message }) => void (message && found.push(read(message)));
  await readCapture(pcap(frames), { packet: keep, pdu: keep }, { dialect: "suricata" });
  return found;
}

const GET = "GET / HTTP/1.1\r\n\r\n";
const OK = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nhi";
const HELLOS = [tlsRecords(clientHello("a.example")), tlsRecords(serverHello())];

describe("transactions count from 1 in their flow", () => {
  test("a response and its body share that of their request", async () => {
    expect(await messages(exchange(80, GET + GET, OK + OK))).toEqual([1, 2, 1, 1, 2, 2]);
  });

  test("and go on counting after a change of protocol", async () => {
    const frames = exchange(80, "CONNECT a:443 HTTP/1.1\r\n\r\n", "HTTP/1.1 200 OK\r\n\r\n", ...HELLOS);
    expect(await messages(frames)).toEqual([1, 1, 2, 2]);
  });

  test("each DNS message is one", async () => {
    const query = (sourcePort) => datagram(dns(["a.example"]), { sourcePort, destinationPort: 53 });
    expect(await messages([query(1000), query(1000), query(1001)])).toEqual([1, 2, 1]);
  });

  test("each file of a mail is one, however many pieces it has", async () => {
    const part = (name, lines) =>
      `--b\r\nContent-Disposition: attachment; filename=${name}\r\n\r\n${"0123456789\r\n".repeat(lines)}`;
    const mail = bytes(
      "EHLO a\r\nDATA\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n",
      `${part("long", 3000)}${part("short", 1)}--b--\r\n.\r\n`,
    );
    const pieces = await messages(exchange(25, mail), ({ fileName, transaction }) => [fileName, transaction.number]);
    expect(pieces).toEqual([
      ["long", 1],
      ["long", 1],
      ["short", 2],
    ]);
  });
});

test("a transaction keeps its log until a message adds to it", async () => {
  const frames = exchange(443, ...HELLOS, bytes([23, 3, 3, 0, 1, 0]));
  const logs = await messages(frames, (message) => detailsOf(message, false));
  expect(logs.map(({ tls }) => [tls.sni, tls.version])).toEqual([
    ["a.example", "UNDETERMINED"],
    ["a.example", "TLS 1.2"],
    ["a.example", "TLS 1.2"],
  ]);
  expect(logs[2]).toBe(logs[1]);
});
