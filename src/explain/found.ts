// What traffic held in the place where a condition failed.
import type { Attempt, Range, Tracer } from "../detect/program/trace.js";
import { counted } from "../events/text.js";
import { TlsState, TlsVersion } from "../protocols/tls/session.js";
import type { Content, Test } from "../rules/rule.js";
import { showBits, showBytes } from "../rules/show.js";
import type { Inspected } from "./inspected.js";

const BYTES_SHOWN = 48;
/** A shorter start of a literal turns up by chance. */
const TELLING_PREFIX = 3;

export function foundForTest(test: Test, { traffic, conditions }: Inspected, flowbits: ReadonlySet<string>): string {
  const { message } = traffic;
  switch (test.kind) {
    case "field":
    case "bits": {
      const value = conditions.field(test.field);
      if (value === undefined) return `no ${test.field}`;
      return `${test.field} ${test.kind === "bits" ? showBits(test.field, value) : value}`;
    }
    case "flowbits": {
      const bits = conditions.setBits(flowbits);
      return bits.length === 0 ? "no bit is set" : `set: ${bits.join(", ")}`;
    }
    case "flow":
      if (test.property === "reassembled") return traffic.kind === "pdu" ? "reassembled data" : "a single packet";
      if (test.property === "defragmented") return test.expected ? "not made of fragments" : "made of fragments";
      return test.expected ? "the flow is not established" : "the flow is established";
    case "number":
      return `${test.name} ${conditions.values(test).join(", ") || "is absent"}`;
    case "flowint":
      return `${test.name} is ${conditions.counter(test.name) ?? "not set"}`;
    case "service":
      return traffic.service ?? "no known service";
    case "event":
      return "no such event";
    case "mark":
      return "the bit is not set";
    case "same address":
      return "different addresses";
    case "ip option":
      return traffic.kind === "packet" ? `the options ${showBytes(traffic.ipOptions.view())}` : "reassembled data";
    case "rpc":
      return `a payload that starts ${showBytes(traffic.payload.view().subarray(0, 28))}`;
    case "sip_method":
    case "sip_stat_code":
      return message?.protocol === "sip" ? `SIP ${message.statusCode || message.method}` : "no SIP message";
    case "ssl_state":
      return message?.protocol === "ssl" ? namesOf(TlsState, message.states) : "no TLS record";
    case "ssl_version":
      return message?.protocol === "ssl" ? namesOf(TlsVersion, message.versions) : "no TLS record";
    case "dce_iface":
    case "dce_opnum":
      if (message?.protocol !== "dcerpc") return "no DCE/RPC message";
      return `interface ${message.interfaceUuid ?? "unknown"}, operation ${message.operation}`;
  }
}

const namesOf = (bits: Readonly<Record<string, number>>, mask: number): string =>
  Object.keys(bits)
    .filter((name) => bits[name] & mask)
    .join(", ") || "none";

export interface Miss {
  /** From 0, for nothing like it, to nearly 1. */
  nearness: number;
  found(): string;
}

export function missOf(attempt: Attempt, tracer: Tracer): Miss {
  const { step, subject, window, value } = attempt;
  const far = (found: () => string): Miss => ({ nearness: 0, found });
  if (step.kind === "content") return missedContent(step, attempt);
  if (step.kind === "pcre") {
    return far(() => {
      const match = step.negated && tracer.search(step, attempt);
      return match ? `it matches ${excerpt(attempt, match)}` : `no match in ${excerpt(attempt, window)}`;
    });
  }
  if (step.kind === "dataset") {
    return far(() => `${excerpt(attempt, window)}, which is ${step.negated ? "" : "not "}in the set`);
  }
  if (value !== undefined) return far(() => `the number ${value}, from ${excerpt(attempt, window)}`);
  if ("read" in step) return far(() => `no number, only ${excerpt(attempt, window)}`);
  const rest = step.relative ? `, with ${window.end - window.start} after the cursor` : "";
  return far(() => `a buffer of ${counted(subject.length, "byte")}${rest}`);
}

function excerpt({ subject }: Attempt, { start, end }: Range): string {
  const place = `at offset ${start - subject.start}`;
  if (subject.length === 0) return "an empty buffer";
  if (end <= start) return start === subject.end ? `the end of the buffer ${place}` : `an empty stretch ${place}`;
  const bytes = showBytes(subject.bytes.subarray(start, Math.min(end, start + BYTES_SHOWN)));
  return `${bytes}${end - start > BYTES_SHOWN ? `... (${end - start} bytes)` : ""} ${place}`;
}

const textOf = (bytes: Uint8Array): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
const lowered = (text: string): string => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

/** Tries the usual slips in turn: the case, the window, and a literal that starts right and ends wrong. */
function missedContent(step: Content, attempt: Attempt): Miss {
  const { subject, window } = attempt;
  const [whole, literal] = [subject.view(), step.bytes]
    .map(textOf)
    .map((text) => (step.caseless ? lowered(text) : text));
  const [from, to] = [window.start - subject.start, window.end - subject.start];
  const inside = whole.slice(from, to);
  const at = (offset: number, length = literal.length): string =>
    excerpt(attempt, { start: subject.start + offset, end: Math.min(subject.end, subject.start + offset + length) });

  if (inside.includes(literal)) {
    const reason = step.negated ? "" : ", but the buffer goes on";
    return { nearness: 0, found: () => at(from + inside.indexOf(literal)) + reason };
  }
  const inOtherCase = step.caseless ? -1 : lowered(inside).indexOf(lowered(literal));
  if (inOtherCase >= 0) return { nearness: 0.9, found: () => `${at(from + inOtherCase)}, which nocase would match` };

  const later = whole.indexOf(literal, from);
  const elsewhere = later >= 0 ? later : whole.lastIndexOf(literal);
  const allowed = to > from ? `outside the window of offsets ${from} to ${to - 1}` : "but the window is empty";
  if (elsewhere >= 0) return { nearness: 0.8, found: () => `${at(elsewhere)}, ${allowed}` };

  let [length, start] = [0, 0];
  for (let next = inside.indexOf(literal[0]); next >= 0; next = inside.indexOf(literal.slice(0, length + 1), start)) {
    [length, start] = [length + 1, next];
  }
  if (length < TELLING_PREFIX) return { nearness: 0, found: () => excerpt(attempt, window) };
  const found = (): string => `${at(from + start, literal.length + 8)}, of which only the first ${length} bytes agree`;
  return { nearness: (0.7 * length) / literal.length, found };
}
