import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { CaptureError, knownSize } from "../../src/capture/index.js";
import { compress, lacksCompressors } from "../support/compress.js";
import { bytes, Conversation, ethernet, ip, pcap, u32le, udp } from "../support/index.js";
import { counting, inChunks, joined, observe, observeFile } from "./observe.js";

const isSkipped = lacksCompressors();
const captureOf = (texts) => pcap(texts.map((text) => ethernet(ip({}, udp({}, text)))));
/** Several blocks in either format, with matches that reach from one into another. */
const texts = Array.from({ length: 12 }, (_, index) => `${index}${counting(30_000)}`);
const capture = captureOf(texts);

async function read(source) {
  const { packets, summary } = await observeFile(source);
  return { texts: packets.map(({ payload }) => payload), warnings: summary.warnings };
}

describe.skipIf(isSkipped)("a compressed capture", () => {
  test.each([
    ["zstd", ""],
    ["zstd", "-12 --no-check"],
    ["zstd", "--long=27"],
    ["lz4", ""],
    ["lz4", "-B4 -BD -BX"],
    ["lz4", "-B4 --no-frame-crc"],
  ])("is read from %s %s", async (command, flags) => {
    const file = compress(command, capture, ...flags.split(" ").filter(Boolean));
    expect(await read(inChunks(file, 5000))).toEqual({ texts, warnings: [] });
    expect(await knownSize(file)).toBeUndefined();
  });

  describe.each(["zstd", "lz4"])("in %s", (command) => {
    const small = captureOf(["one", "two"]);
    const flags = command === "lz4" ? ["-B4"] : [];

    test("is read a byte at a time, from several frames with skippable ones among them", async () => {
      const skippable = bytes(u32le(0x184d2a50), u32le(3), "abc");
      const [first, second] = [small.subarray(0, 50), small.subarray(50)].map((part) => compress(command, part));
      const file = bytes(command === "zstd" ? skippable : "", first, skippable, second);
      expect(await read(inChunks(file, 1))).toEqual({ texts: ["one", "two"], warnings: [] });
    });

    test("gives the packets before a cut, and a warning", async () => {
      const result = await read(compress(command, capture, ...flags).subarray(0, -12));
      expect(result.texts.slice(0, 8)).toEqual(texts.slice(0, 8));
      expect(result.warnings).toEqual([expect.stringContaining(`${command} data is damaged or cut off`)]);
    });

    test("gives a warning for damage that only its checksum shows", async () => {
      const file = compress(command, small);
      file[file.length - 1] ^= 1;
      expect(await read(file)).toEqual({ texts: ["one", "two"], warnings: [expect.stringContaining("checksum")] });
    });

    test("gives a warning for other bytes after its last frame", async () => {
      const { warnings } = await read(bytes(compress(command, small), "more"));
      expect(warnings).toEqual([expect.stringContaining("after packet 2")]);
    });
  });

  test.each([
    ["too large a window", () => compress("zstd", capture, "--long=28"), "window of over 128 MiB; decompress it first"],
    ["a dictionary", () => bytes(u32le(0xfd2fb528), [1, 0, 7, 1, 0, 0]), "needs a dictionary"],
    ["lz4's legacy format", () => compress("lz4", capture, "-l"), "legacy format"],
    ["two compressions", () => gzipSync(compress("zstd", capture)), "compressed twice"],
  ])("is refused for %s", async (_, make, reason) => {
    const error = await read(make()).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(CaptureError);
    expect(error.message).toContain(reason);
  });
});

describe.skipIf(isSkipped)("a zstd body", () => {
  const text = counting(180_000).repeat(2);
  const DAMAGED = { "HTTP bodies with damaged compression": 1 };
  const LIMITED = { "HTTP bodies decompressed only up to the limit": 1 };

  async function download(body, encoding = "zstd", limits = {}) {
    const head = `HTTP/1.1 200 OK\r\nContent-Encoding: ${encoding}\r\nContent-Length: ${body.length}\r\n\r\n`;
    const talk = new Conversation().open().send("GET / HTTP/1.1\r\n\r\n").reply(bytes(head, body), 60_000);
    const { pdus, skipped } = await observe(talk.frames, { limits });
    return {
      file: joined(
        pdus.filter(({ fileData }) => fileData),
        "fileData",
      ),
      skipped,
    };
  }

  test.each([
    ["a few bytes", "a", []],
    ["matches further apart than a block", text, []],
    ["a large window", "short", ["--long=27"]],
  ])("is decompressed with %s", async (_, file, flags) => {
    expect(await download(compress("zstd", file, ...flags))).toEqual({ file, skipped: {} });
  });

  test("is decompressed under another encoding", async () => {
    expect(await download(gzipSync(compress("zstd", "text")), "zstd, gzip")).toEqual({ file: "text", skipped: {} });
  });

  test("gives its whole blocks if it is cut off, and is counted", async () => {
    expect(await download(compress("zstd", text).subarray(0, -6))).toEqual({
      file: text.slice(0, 2 << 17),
      skipped: DAMAGED,
    });
  });

  test("is inspected as it is if it is no zstd, and counted", async () => {
    expect(await download("plain text")).toEqual({ file: "plain text", skipped: DAMAGED });
  });

  test("stops at the limit, and is counted", async () => {
    const { file, skipped } = await download(compress("zstd", text), "zstd", { decompressedBytes: 200_000 });
    expect({ file, skipped }).toEqual({ file: text.slice(0, 200_000), skipped: LIMITED });
  });

  test("is inspected whole if only its checksum is wrong, and counted", async () => {
    const body = compress("zstd", "text");
    body[body.length - 1] ^= 1;
    expect(await download(body)).toEqual({ file: "text", skipped: DAMAGED });
  });

  test("is counted as damaged if a block's matches add up to more than a block", async () => {
    // One literal, then 98,047 matches of at least 64 KiB each.
    const block = [8, 97, 255, 255, 255, 0x54, 0, 2, 52, 255, 255, 1];
    const body = bytes(u32le(0xfd2fb528), [0, 0x38], [(block.length << 3) | 5, 0, 0], block);
    expect((await download(body)).skipped).toEqual(DAMAGED);
  });
});
