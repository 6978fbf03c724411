import { describe, expect, it } from "vitest";
import { bytes, Conversation, u16le, u32, u32le } from "../../support/index.js";
import { count, exactly, exchange, rule, scan } from "./scan.js";

const zeros = (length: number) => Buffer.alloc(length);
const named = (name: string, frames: Buffer[]) => count("tcp", `file.name; ${exactly(name)}`, frames);
const download = (fields: string) =>
  exchange(80, "GET /a/b%41.Exe?q=1 HTTP/1.1\r\n\r\n", `HTTP/1.1 200 OK\r\n${fields}\r\nMZ`);

describe("a file's name", () => {
  it("is the path of a download, unless its head gives one", async () => {
    expect(await named("/a/bA.Exe", download(""))).toBe(1);
    expect(await named("c d.txt", download('Content-Disposition: attachment; filename="c d.txt"\r\n'))).toBe(1);
  });

  it.each([
    ['filename:"BA.e";', 1],
    ['filename:!"ba";', 0],
    ['fileext:"exe";', 1],
    ['fileext:"ex";', 0],
    ['fileext:!"exe";', 0],
    ['fileext:!"xe"; file.data; content:"MZ";', 1],
  ])("%s alerts %i times", async (options, times) => {
    expect(await count("http", options, download(""))).toBe(times);
  });

  const parts = "--b\r\n\r\ntext\r\n--b\r\nContent-Disposition: attachment;\r\n filename=x.zip\r\n\r\nPK\r\n--b--\r\n";
  const type = "Content-Type: multipart/mixed; boundary=b\r\n";

  it("is that of its part in an upload or a mail", async () => {
    const upload = exchange(80, `POST /up HTTP/1.1\r\n${type}Content-Length: ${parts.length}\r\n\r\n${parts}`);
    expect([await named("x.zip", upload), await named("/up", upload)]).toEqual([1, 0]);
    expect(await named("x.zip", exchange(25, "HELO x\r\nDATA\r\n", "354\r\n", `${type}\r\n${parts}.\r\n`))).toBe(1);
  });

  it("comes from the FTP command, even after the data connection has opened", async () => {
    const control = new Conversation({ serverPort: 21 }).open().reply("220 FTP\r\n").reply("227 (1,2,3,4,8,0)\r\n");
    const data = new Conversation({ clientPort: 40001, serverPort: 2048 }).open();
    const frames = [...control.frames.splice(0), ...data.frames.splice(0)];
    frames.push(...control.send("RETR a b.txt\r\n").frames, ...data.reply("text").close().frames);
    expect(await named("a b.txt", frames)).toBe(1);
  });

  const framed = (...message) => bytes(u32(bytes(...message).length), ...message);
  const smb1 = (command, id, ...rest) => framed("\xffSMB", [command], zeros(25), u16le(id), ...rest);
  const smb2 = (command, id, ...rest) =>
    framed("\xfeSMB", zeros(8), u16le(command), zeros(10), u32le(id), zeros(36), ...rest);
  const create = (id) => smb2(5, id, zeros(44), u16le(120), u16le(6), zeros(8), Buffer.from("é.x", "utf16le"));
  const created = (id) => smb2(5, id, zeros(64), u32le(id), zeros(12));

  it("follows the handle of SMB 1", async () => {
    const write = smb1(0x2f, 2, [12, 0xff], zeros(3), "id", zeros(16), u16le(59), u16le(0), "data");
    const frames = exchange(445, smb1(0xa2, 1, [24], zeros(50), "a.x\0"), smb1(0xa2, 1, [34], zeros(5), "id"), write);
    expect(await named("a.x", frames)).toBe(1);
  });

  it("follows the handle of SMB 2, and alerts once for all its reads", async () => {
    const read = (id) => [
      smb2(8, id, zeros(16), u32le(1), zeros(12)),
      smb2(8, id, u16le(0), u16le(80), zeros(12), "data"),
    ];
    expect(await named("\xc3\xa9.x", exchange(445, create(1), created(1), ...read(2), ...read(3)))).toBe(1);
  });

  it("is forgotten past the limit of SMB, and counted", async () => {
    const turns = Array.from({ length: 1025 }, (_, id) => [create(id), created(id)]).flat();
    const { skipped } = await scan(rule("smb", 'filename:"x";'), exchange(445, ...turns));
    expect(Object.values(skipped)).toEqual([1]);
  });
});
