import fc from "fast-check";
import { expect, it } from "vitest";
import { loadRules } from "../../../src/scan/index.js";
import { Conversation, pcap } from "../../support/index.js";
import { exchange, sids } from "../scan.js";

const oneOf = fc.constantFrom;
const word = oneOf("alpha", "ALPHA", "beta", "gamma");

it("gives rules that search a long message for the same things the alerts that each has alone", async () => {
  const step = fc.oneof(
    fc
      .tuple(oneOf("", "", "!"), word, oneOf("", ",nocase"), oneOf("", ",distance 0", ",offset 1200", ",depth 2500"))
      .map(([not, text, caseless, place]) => `content:${not}"${text}"${caseless}${place};`),
    fc
      .tuple(oneOf("", "!"), word, oneOf("", "i", "R"))
      .map(([not, text, flags]) => `pcre:${not}"/${text}-+b/${flags}";`),
  );
  const rule = fc.tuple(
    oneOf("http_raw_uri;", "http_raw_header;", "http_client_body;"),
    fc.array(step, { minLength: 1, maxLength: 3 }),
  );
  const rules = fc
    .sample(rule, { seed: 1, numRuns: 80 })
    .map(([buffer, steps], at) => `alert http (${buffer} ${steps.join(" ")} sid:${at + 1};)`);
  const text = fc
    .array(word, { minLength: 3, maxLength: 3 })
    .map((words) => words.map((one) => one.padEnd(1200, "-")).join(""));
  const requests = fc
    .sample(fc.tuple(text, text, text), { seed: 2, numRuns: 6 })
    .map(
      ([uri, field, body]) => `POST /${uri} HTTP/1.1\r\nX: ${field}\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
    );

  const alone = [];
  for (const one of rules) {
    const ruleSet = loadRules({ name: "test.rules", text: one });
    for (const request of requests) await ruleSet.scan(pcap(exchange(80, request)), ({ rule }) => alone.push(rule.sid));
  }
  const together = await sids(rules.join("\n"), exchange(80, requests.join("")));
  expect(together.toSorted((a, b) => a - b)).toEqual(alone);
  expect(alone.length).toBeGreaterThan(100);
});

it("searches afresh a body that lies where the last one lay", async () => {
  const conversation = new Conversation({ serverPort: 80 }).open();
  for (const text of ["nothing", "secret", "nothing", "secret"]) {
    conversation.send(`POST / HTTP/1.1\r\nContent-Length: 2000\r\n\r\n${`key=${text}`.padEnd(2000, "-")}`, 700);
  }
  const rules = ['content:"secret",distance 0;', 'pcre:"/secre+t/";'].map(
    (step, at) => `alert http (http_raw_body; content:"key=",fast_pattern; ${step} sid:${at + 1};)`,
  );
  expect(await sids(rules.join("\n"), conversation.close().frames)).toEqual([1, 2, 1, 2]);
});

it("searches afresh what a rule decodes into the same buffer again", async () => {
  const encoded = (text) => `key=${Buffer.from(text.padEnd(1500, "-")).toString("base64")}\n`;
  const body = encoded("nothing") + encoded("secret");
  const rule =
    'alert http (http_raw_body; content:"key="; base64_decode:relative; base64_data; content:"secret"; sid:1;)';
  expect(await sids(rule, exchange(80, `POST / HTTP/1.1\r\nContent-Length: ${body.length}\r\n\r\n${body}`))).toEqual([
    1,
  ]);
});
