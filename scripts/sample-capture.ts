// The traffic of samples/sample.pcap: one scene for each rule of samples/sample.rules.
import { gzipSync } from "node:zlib";
import { bytes, Conversation, ethernet, icmp, ip, pcap, u16, u32le, udp } from "../test/support/index.js";

const [OUTSIDER, SERVER, LAPTOP, RESOLVER] = ["203.0.113.66", "192.0.2.10", "192.0.2.77", "198.51.100.53"];

const head = (...lines: string[]): string => `${lines.join("\r\n")}\r\n\r\n`;
const emptyReply = (status: string): string => head(`HTTP/1.1 ${status}`, "Content-Length: 0");

function webAttacks(): Buffer[] {
  const form = "item=7+UNION+SELECT+password+FROM+users";
  return new Conversation({ client: OUTSIDER, server: SERVER })
    .open()
    .send(head("GET / HTTP/1.1", "Host: shop.example"))
    .reply(emptyReply("200 OK"))
    .send(head("GET /static/%2e%2e/%2e%2e/etc/%70asswd HTTP/1.1", "Host: shop.example"), 16)
    .reply(emptyReply("403 Forbidden"))
    .send(head("POST /cart HTTP/1.1", "Host: shop.example", `Content-Length: ${form.length}`) + form)
    .reply(emptyReply("500 Internal Server Error"))
    .close().frames;
}

function disguisedDownload(): Buffer[] {
  // Stored, and with the system byte fixed, so that every zlib writes the same bytes.
  const body = gzipSync(bytes("MZ".padEnd(60, "\0"), u32le(64), "PE\0\0 only the header"), { level: 0 }).fill(3, 9, 10);
  const reply = head("HTTP/1.1 200 OK", "Content-Encoding: gzip", "Transfer-Encoding: chunked");
  return new Conversation({ client: LAPTOP, server: OUTSIDER, serverPort: 8081 })
    .open()
    .send(head("GET /logo.png HTTP/1.1", "Host: images.example"))
    .reply(bytes(reply, `${body.length.toString(16)}\r\n`, body, "\r\n0\r\n\r\n"))
    .close().frames;
}

function passwordGuessing(): Buffer[] {
  const ftp = new Conversation({ client: OUTSIDER, server: SERVER, serverPort: 21 }).open().reply("220 FTP ready\r\n");
  for (const password of ["admin", "123456", "letmein", "qwerty"]) {
    ftp.send("USER admin\r\n").reply("331 Password, please\r\n");
    ftp.send(`PASS ${password}\r\n`).reply("530 Login incorrect\r\n");
  }
  return ftp.close().frames;
}

function query(name: string): Buffer {
  const labels = name.split(".").map((label) => bytes([label.length], label));
  const message = bytes([1, 0x100, 1, 0, 0, 0].flatMap(u16), ...labels, [0], u16(1), u16(1));
  return ethernet(ip({ source: LAPTOP, destination: RESOLVER }, udp({ destinationPort: 53 }, message)));
}

function pingShell(): Buffer[] {
  return [
    ip({ source: OUTSIDER, destination: SERVER }, icmp({ type: 8 }, "id")),
    ip({ source: SERVER, destination: OUTSIDER }, icmp({ type: 0 }, "uid=0(root) gid=0(root)")),
  ].map(ethernet);
}

export function sampleCapture(): Buffer {
  const queries = ["www.example", `${"0123456789abcde".repeat(4)}.tunnel.example`].map(query);
  return pcap([...webAttacks(), ...disguisedDownload(), ...passwordGuessing(), ...queries, ...pingShell()]);
}
