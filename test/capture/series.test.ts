import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { CaptureError, openFolder } from "../../src/capture/index.js";
import { Conversation, ethernet, ip, pcap, pcapng, START_TIME, udp } from "../support/index.js";
import { counting, observeFile } from "./observe.js";

const root = mkdtempSync(join(tmpdir(), "fyke-"));
afterAll(() => rmSync(root, { recursive: true }));

function folderOf(files) {
  const folder = mkdtempSync(join(root, "rotated-"));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

const at = (seconds, frames) => frames.map((frame) => ({ frame, time: START_TIME + seconds }));
const datagrams = (seconds, ...texts) =>
  pcap(
    at(
      seconds,
      texts.map((text) => ethernet(ip({}, udp({}, text)))),
    ),
  );
const payloadsOf = async (series) => (await observeFile(series)).packets.map(({ payload }) => payload);

test("carries a flow across files of any format, byte order, compression and link type", async () => {
  const talk = new Conversation({ serverPort: 7000 }).open();
  const text = counting(90_000);
  const [first, second, third] = [0, 1, 2].map((part) =>
    talk.send(text.slice(30_000 * part, 30_000 * (part + 1)), 1001).frames.splice(0),
  );
  const withoutEthernet = second.map((frame) => frame.subarray(14));
  const series = await openFolder(
    folderOf({
      a: pcap(at(0.25, first), { bigEndian: true }),
      b: pcapng(at(1.000001, withoutEthernet), { linkType: 101, nanoseconds: true }),
      c: gzipSync(pcap(at(2, third))),
    }),
  );
  const { pdus, packets, summary } = await observeFile(series);
  expect(pdus.map(({ payload, repeated }) => payload.slice(repeated)).join("")).toBe(text);
  expect(summary).toMatchObject({ flows: 1, warnings: [], skipped: {} });
  expect(packets[0]).toMatchObject({ seconds: START_TIME, nanoseconds: 250_000_000 });
  expect(packets[first.length]).toMatchObject({ seconds: START_TIME + 1, nanoseconds: 1000 });
  expect(series.files.map((file) => file.packets)).toEqual([first.length, second.length, third.length]);
  expect(series.bytesRead).toBe(series.size);
});

test("orders files by their first packets, then by the numbers in their names", async () => {
  const files = {
    ring0: datagrams(9, "4"),
    ring1: datagrams(1, "1"),
    ring2: datagrams(5, "2"),
    ring10: datagrams(5, "3"),
  };
  expect(await payloadsOf(await openFolder(folderOf(files)))).toEqual(["1", "2", "3", "4"]);
});

test("tells which file a packet came from", async () => {
  const series = await openFolder(folderOf({ a: datagrams(0, "1", "2"), b: pcap([]), c: datagrams(1, "3") }));
  await observeFile(series);
  expect([1, 2, 3].map((packet) => basename(series.fileOf(packet).path))).toEqual(["a", "a", "c"]);
  expect(series.fileOf(3).packetsBefore).toBe(2);
});

test("goes on after a file that is cut off or has gone, and warns of it", async () => {
  const folder = folderOf({
    a: datagrams(0, "1", "lost").subarray(0, -2),
    b: datagrams(1, "gone"),
    c: datagrams(2, "2"),
  });
  const series = await openFolder(folder);
  rmSync(join(folder, "b"));
  expect(await payloadsOf(series)).toEqual(["1", "2"]);
  expect(series.files.map(({ warnings }) => warnings)).toEqual([
    [expect.stringMatching(/after packet 1: .*cut off/)],
    [expect.stringContaining("no such file")],
    [],
  ]);
});

test("lists the entries that are no captures, each with its reason", async () => {
  const folder = folderOf({ a: datagrams(0, "1"), empty: "", notes: "dear diary\n" });
  mkdirSync(join(folder, "older"));
  symlinkSync("absent", join(folder, "stale"));
  const series = await openFolder(folder);
  expect(await payloadsOf(series)).toEqual(["1"]);
  expect(series.passedOver.map(({ path, reason }) => [basename(path), reason])).toEqual([
    ["empty", expect.stringContaining("empty")],
    ["notes", expect.stringContaining("text file")],
    ["older", expect.stringContaining("folder")],
    ["stale", "no such file"],
  ]);
});

test.each([[{}], [{ notes: "dear diary\n" }]])("refuses a folder without captures (%o)", async (files) => {
  await expect(openFolder(folderOf(files))).rejects.toBeInstanceOf(CaptureError);
});
