import { expect, it } from "vitest";
import { bytes, HTTP2_PREFACE, http2Fields, http2Frame } from "../support/index.js";
import { exchange, scan } from "./scan.js";

const head = (fields) => http2Frame(1, 4, 1, http2Fields(fields));
const FRAMES = exchange(
  8080,
  bytes(HTTP2_PREFACE, head({ ":method": "GET", ":path": "/%61dmin", agent: "probe" })),
  bytes(head({ ":status": "200" }), http2Frame(0, 1, 1, "page")),
);

it.each([
  ["http", 'http_uri; content:"/admin";', 1],
  ["http", 'flow:to_server; http_header; content:"agent: probe",depth 12;', 1],
  ["http", 'raw_data; content:"agent: probe";', 1],
  ["file", 'file_data; content:"page",depth 4;', 1],
  ["http", 'content:"PRI * HTTP/2";', 0],
])("Snort's rule for %s (%s) alerts %i times on HTTP/2", async (protocol, options, times) => {
  const { sids, summary } = await scan(`alert ${protocol} (${options} sid:1;)`, FRAMES);
  expect(sids).toHaveLength(times);
  expect(summary.skipped).toEqual({});
});
