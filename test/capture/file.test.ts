import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, describe, expect, test } from "vitest";
import { CaptureError } from "../../src/capture/index.js";
import { bytes, ethernet, ip, pcap, pcapng, pcapngBlock, START_TIME, u16le, u32le, udp } from "../support/index.js";
import { counting, inChunks, observeFile } from "./observe.js";

const datagram = (text) => ip({}, udp({}, text));
const frames = ["one", "two", "three"].map((text, index) => ({
  frame: ethernet(datagram(text)),
  time: START_TIME + index + 0.25,
}));
const read = async (source) =>
  (await observeFile(source)).packets.map(({ payload, seconds, nanoseconds }) => [payload, seconds, nanoseconds]);
const expected = ["one", "two", "three"].map((text, index) => [text, START_TIME + index, 250_000_000]);

const folder = mkdtempSync(join(tmpdir(), "fyke-"));
afterAll(() => rmSync(folder, { recursive: true }));

describe.each([
  ["pcap", pcap],
  ["pcapng", pcapng],
])("%s", (_, write) => {
  test.each([{}, { bigEndian: true }, { nanoseconds: true }, { bigEndian: true, nanoseconds: true }])(
    "reads packets and times with %o",
    async (format) => expect(await read(write(frames, format))).toEqual(expected),
  );

  test.each([1, 3, 17, 100])("reads the same in chunks of %i bytes, gzipped or not", async (size) => {
    expect(await read(inChunks(write(frames), size))).toEqual(expected);
    expect(await read(inChunks(gzipSync(write(frames)), size))).toEqual(expected);
  });

  test("keeps the packets before a cut, and warns", async () => {
    const { summary } = await observeFile(write(frames).subarray(0, -5));
    expect(summary).toMatchObject({ packets: 2, warnings: [expect.stringMatching(/after packet 2: .*cut off/)] });
  });

  test("stops at a record over the limit, and warns", async () => {
    const file = write([...frames, ethernet(datagram(counting(2000)))]);
    const { summary } = await observeFile(file, { limits: { recordBytes: 1000 } });
    expect(summary).toMatchObject({ packets: 3, warnings: [expect.stringContaining("over the limit of 1000")] });
  });

  test("inspects what a short snap length leaves, and counts the packet", async () => {
    const { packets, skipped } = await observeFile(write(frames, { snapLength: 45 }));
    expect(packets.map((packet) => packet.payload)).toEqual(["one", "two", "thr"]);
    expect(skipped).toEqual({ "packets cut short by the capture": 1 });
  });
});

describe("pcapng", () => {
  test("gives each section its own byte order and link types", async () => {
    const file = bytes(pcapng(frames), pcapng([datagram("raw")], { linkType: 101, bigEndian: true }));
    expect((await read(file)).map(([text]) => text)).toEqual(["one", "two", "three", "raw"]);
  });

  test("reads a second interface with binary ticks and a time offset, simple packets, and unknown blocks", async () => {
    const options = [...u16le(9), ...u16le(1), 0x8a, 0, 0, 0, ...u16le(14), ...u16le(8), ...u32le(100), ...u32le(0)];
    const [raw, framed] = [datagram("raw"), frames[0].frame];
    const file = bytes(
      pcapng([]),
      pcapngBlock(1, bytes(u32le(101), u32le(0), options)),
      pcapngBlock(0xbad, "custom"),
      pcapngBlock(6, bytes([1, 0, 1536, raw.length, raw.length].flatMap(u32le), raw)),
      pcapngBlock(3, bytes(u32le(framed.length), framed)),
    );
    expect(await read(file)).toEqual([
      ["raw", 101, 500_000_000],
      ["one", 101, 500_000_000],
    ]);
  });

  test("warns of a packet from an interface that is not described", async () => {
    const { summary } = await observeFile(bytes(pcapng(frames), pcapngBlock(6, [7, 0, 0, 0, 0].flatMap(u32le))));
    expect(summary.warnings).toEqual([expect.stringContaining("interface 7")]);
  });
});

describe("files", () => {
  test("reads a file of several chunks whatever its extension, and reports progress", async () => {
    const path = join(folder, "misnamed.gz");
    const file = pcap(Array(60).fill(ethernet(datagram(counting(50_000)))));
    writeFileSync(path, file);
    const progress = [];
    const { packets } = await observeFile(path, { onProgress: (bytesRead) => void progress.push(bytesRead) });
    expect(packets.map((packet) => packet.payload)).toEqual(Array(60).fill(counting(50_000)));
    expect(progress).toEqual([1 << 20, 2 << 20, file.length]);
  });

  test("keeps the packets of a gzip file that is cut off", async () => {
    const { summary } = await observeFile(gzipSync(pcap(frames)).subarray(0, -4));
    expect(summary).toMatchObject({ packets: 3, warnings: [expect.stringContaining("gzip")] });
  });

  const rule = '# local rules\nalert tcp any any -> any any (msg:"x"; sid:1;)\n';

  test.each([
    ["a missing file", join(folder, "absent"), "no such file"],
    ["a folder", folder, "a folder"],
    ["an empty file", bytes(), "empty"],
    ["a rule file", bytes(rule), "looks like a rule file"],
    ["a gzipped rule file", gzipSync(rule), "looks like a rule file"],
    ["a rule file in UTF-16", Buffer.from(`\ufeff${rule}`, "utf16le"), "looks like a rule file"],
    ["a zip archive", bytes("PK\x03\x04...."), "zip archive"],
    ["other text", bytes("dear diary\n"), "text file"],
    ["broken gzip", bytes("\x1f\x00 not really"), "gzip"],
  ])("refuses %s and says why", async (_, source, reason) => {
    const error = await observeFile(source).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(CaptureError);
    expect(error.message).toContain(reason);
  });
});
