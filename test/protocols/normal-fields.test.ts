import fc from "fast-check";
import { expect, test } from "vitest";
import { Heap } from "../../src/memory/heap.js";
import { HeadParts } from "../../src/protocols/http/head-parts.js";
import { HeaderBlock } from "../../src/protocols/http/header-block.js";
import { NormalFields } from "../../src/protocols/http/normal-fields.js";

const LINE = "GET / HTTP/1.1\r\n";
const normal = new NormalFields(new Heap());
const encode = (text) => Uint8Array.from(Buffer.from(text, "latin1"));
const trim = (text) => text.replace(/^[ \t\r\n]+|[ \t\r\n]+$/g, "");

function headOf(header, trailer?) {
  const head = new HeadParts(encode(LINE + header), LINE.length, true, true);
  if (trailer !== undefined) head.trailer = new HeaderBlock(encode(trailer), 0, trailer.length, "cookie");
  return head;
}

/** The slow and obvious way: by lower-case name, each field as [name, value]. */
function fieldsOf(...blocks) {
  const fields = new Map();
  for (const block of blocks.map((text) => text.replace(/[\r\n]+$/, "")).filter(Boolean)) {
    for (const line of block.split(/(?<=\n)(?![ \t])/)) {
      const colon = line.indexOf(":", 1);
      const name = trim(line.slice(0, Math.max(colon, 0)));
      const value = trim(line.slice(colon + 1)).replace(/\r?\n[ \t]*/g, " ");
      const key = name.toLowerCase();
      if (!fields.has(key)) fields.set(key, [name, value]);
      else if (key !== "content-length") fields.get(key)[1] += `, ${value}`;
    }
  }
  return fields;
}

test("Suricata's fields are those of the obvious reading, whatever a head and its trailer hold", () => {
  const pieces = [
    "a",
    "A",
    "Cookie",
    "content-length",
    ":",
    ": ",
    " ",
    "\t",
    "\r",
    "\n",
    "\r\n",
    "\r\n",
    "0123456789abcdefgh",
  ];
  const block = fc.array(fc.constantFrom(...pieces), { maxLength: 40, size: "max" }).map((list) => list.join(""));
  const property = fc.property(block, fc.option(block, { nil: undefined }), (header, trailer) => {
    const fields = fieldsOf(header, trailer ?? "");
    const lines = (without?) => [...fields].flatMap(([key, field]) => (key === without ? [] : field.join(": ")));
    const joined = (list) => list.map((line) => `${line}\r\n`).join("");
    normal.of(headOf(header, trailer));
    expect(normal.each.map(String)).toEqual(lines());
    expect(`${normal.text}`).toBe(`${LINE}${joined(lines())}\r\n`);
    expect(`${normal.block}`).toBe(joined(lines("cookie")));
    expect(`${normal.names}`).toBe(`\r\n${joined([...fields.values()].map(([name]) => name))}\r\n`);
    expect(`${normal.raw}`).toBe(header + (trailer ?? ""));
    expect(normal.value("a")?.toString()).toBe(fields.get("a")?.[1]);
  });
  fc.assert(property, { seed: 16, numRuns: 500 });
});

test("a head may have thousands of fields, and is read afresh after another", () => {
  const names = Array.from({ length: 8000 }, (_, index) => `n${index.toString(36)}`);
  const [large, small] = [headOf(names.map((name) => `${name}:${name}\n`).join("")), headOf("n1: other")];
  expect([large, small, large].map((head) => `${normal.of(head).value("n1")}`)).toEqual(["n1", "other", "n1"]);
  expect(`${normal.names}`).toBe(`\r\n${names.join("\r\n")}\r\n\r\n`);
});
