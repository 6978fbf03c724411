import { expect, it } from "vitest";
import { FixedBuffer } from "../../src/detect/buffers/records.generated.js";
import { FieldTable } from "../../src/detect/buffers/table.js";
import { dns } from "../support/index.js";
import { count, datagram, exactly, exchange, rule, sids } from "./suricata/scan.js";

const LOWER = { kind: "to_lowercase" };
const DOT = { kind: "dotprefix" };

it("numbers each buffer once, and a copy of the table numbers them alike", () => {
  const table = new FieldTable();
  const choices = [
    { name: "http.host", transforms: [LOWER, DOT] },
    { name: "http.host", transforms: [LOWER] },
    { name: "http.host", absent: "only" },
    { name: "http.host" },
    { name: "http_header", part: "host" },
    { name: "file_data" },
  ];
  const numbers = choices.map((choice) => table.bufferNumber(choice));
  expect(numbers).toEqual([6, 5, 4, 4, 7, FixedBuffer.FileData]);
  const copy = new FieldTable(structuredClone(table.choices));
  expect(choices.toReversed().map((choice) => copy.bufferNumber(choice))).toEqual(numbers.toReversed());
});

it("transforms each instance of a buffer by itself, in WebAssembly and outside it", async () => {
  const query = [datagram(dns(["A.example", "B.example"]), { destinationPort: 53 })];
  const second = 'dns.query; to_lowercase; pcrexform:"^(\\w+)"; dotprefix;';
  expect(await count("dns", `${second} ${exactly(".b")}`, query)).toBe(1);
  expect(await count("dns", `${second} content:"a.b";`, query)).toBe(0);
});

it("keeps every buffer of a message while more are made than one block holds", async () => {
  const body = `${"Ab ".repeat(10000)}end`;
  const frames = exchange(80, `POST / HTTP/1.1\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
  const ends = { to_lowercase: "ab end", to_uppercase: "AB END", strip_whitespace: "Abend", dotprefix: "Ab end" };
  const options = Object.entries(ends).map(([name, end]) => `http.request_body; ${name}; content:"${end}"; endswith;`);
  const rules = [...options, options.join(" ")].map((text, index) => rule("http", text, index + 1));
  expect((await sids(rules.join(""), frames)).sort()).toEqual([1, 2, 3, 4, 5]);
});
