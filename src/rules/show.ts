// Parsed options as text again, for explanations. It is close to Snort 3's spelling, whatever the rule's was.
import type { BufferChoice, Content, Interval, NumberSource, Step, Test } from "./rule.js";

const listed = (...parts: (string | number | false | undefined)[]): string =>
  parts.filter((part) => part !== false && part !== undefined).join(", ");
const not = (negated: boolean): string => (negated ? "!" : "");

/** In quotes, with what is not printable between bars. */
export function showBytes(bytes: Uint8Array): string {
  const hex = (run: string): string =>
    Buffer.from(run, "latin1")
      .toString("hex")
      .replace(/..(?=.)/g, "$& ");
  const text = Buffer.from(bytes).toString("latin1");
  return `"${text.replace(/(?:[^ -~]|["|;\\])+/g, (run) => `|${hex(run).toUpperCase()}|`)}"`;
}

export function showBuffer({ name, part, request, transforms = [] }: BufferChoice): string {
  return [name + (part ? `:${part}` : ""), ...(request ? ["request"] : []), ...transforms.map(({ kind }) => kind)].join(
    ", ",
  );
}

export function showInterval({ low, high, negated, mask }: Interval): string {
  const range =
    low === high ? `${low}` : high >= 0xffff_ffff ? `>=${low}` : low === 0 ? `<=${high}` : `${low}..${high}`;
  return `${mask === undefined ? "" : `&0x${mask.toString(16)} `}${not(negated)}${range}`;
}

function showContent({ bytes, negated, caseless, relative, offset, depth, atEnd }: Content): string {
  return listed(
    not(negated) + showBytes(bytes),
    caseless && "nocase",
    (offset !== 0 || (relative && depth === undefined)) && `${relative ? "distance" : "offset"} ${offset}`,
    depth !== undefined && `${relative ? "within" : "depth"} ${depth}`,
    atEnd && "endswith",
  );
}

function showPlace({ offset, relative, format, mask }: NumberSource): string {
  const writing = typeof format === "number" ? `string base ${format}` : format !== "big" && format;
  return listed(offset, relative && "relative", writing, mask !== 0 && `bitmask 0x${mask.toString(16)}`);
}

export const showStep = (step: Step): string => `${step.kind}:${argumentsOf(step)}`;

function argumentsOf(step: Step): string {
  switch (step.kind) {
    case "content":
      return showContent(step);
    case "pcre":
      return `${not(step.negated)}"/${step.source}/${step.flags}${step.relative ? "R" : ""}"`;
    case "byte_test":
      return listed(step.read.size, not(step.negated) + step.operator, step.value, showPlace(step.read));
    case "byte_extract":
      return listed(step.read.size, showPlace(step.read), step.name);
    case "byte_math":
      return listed(step.read.size, showPlace(step.read), `${step.name} = it ${step.operator} ${step.value}`);
    case "byte_jump":
      return listed(
        step.read.size,
        showPlace(step.read),
        step.multiplier !== 1 && `multiplier ${step.multiplier}`,
        step.align !== 1 && `align ${step.align}`,
        step.from !== "number" && `from_${step.from === "start" ? "beginning" : "end"}`,
        step.postOffset !== 0 && `post_offset ${step.postOffset}`,
      );
    case "isdataat":
      return listed(not(step.negated) + step.offset, step.relative && "relative");
    case "bufferlen":
      return listed(showInterval(step.interval), step.relative && "relative");
    case "dataset":
      return listed(step.negated ? "isnotset" : "isset", step.set, `type ${step.dataset.type}`);
    case "base64_decode":
      return listed(`offset ${step.offset}`, step.relative && "relative");
  }
}

/** A letter for each bit, lowest first. */
const LETTERS = { flags: "FSRPAUEC", fragbits: "MDR" };
const MODES = { exactly: "", all: "+", any: "*", none: "!", "not all": "not all of " };
const FLOW_WORDS = {
  established: ["not_established", "established"],
  underway: ["not_established", "established"],
  reassembled: ["no_stream", "only_stream"],
  defragmented: ["no_frag", "only_frag"],
};

export const showBits = (field: keyof typeof LETTERS, bits: number): string =>
  [...LETTERS[field]].filter((_, bit) => bits & (1 << bit)).join("") || "0";

export function showTest(test: Test): string {
  switch (test.kind) {
    case "field":
      return `${test.field}:${showInterval(test.interval)}`;
    case "bits":
      return `${test.field}:${MODES[test.mode]}${showBits(test.field, test.bits)}`;
    case "ip option":
      return `ipopts:${test.option}`;
    case "same address":
      return "sameip";
    case "flow":
      return `flow:${FLOW_WORDS[test.property][Number(test.expected)]}`;
    case "flowbits":
      return `flowbits:${test.negated ? "isnotset" : "isset"},${test.names.join(test.need === "all" ? "&" : "|")}`;
    case "rpc":
      return `rpc:${listed(test.program, test.version ?? "*", test.procedure ?? "*")}`;
    case "sip_method":
      return `sip_method:${not(test.negated)}${test.methods}`;
    case "sip_stat_code":
      return `sip_stat_code:${test.codes}`;
    case "ssl_state":
    case "ssl_version":
      return `${test.kind}:${[...test.wanted, ...test.unwanted.map((name) => `!${name}`)]}`;
    case "dce_iface":
      return `dce_iface:${listed(test.uuid, test.version && `version ${showInterval(test.version)}`)}`;
    case "dce_opnum":
      return `dce_opnum:${test.operations.map(showInterval)}`;
    case "number":
      return `${test.name}:${test.intervals.map(showInterval)}`;
    case "flowint":
      return `flowint:${listed(test.name, test.operator, !test.operator.endsWith("set") && test.value)}`;
    case "event":
      return `app-layer-event:${test.event}`;
    case "mark":
      return test.name.startsWith(" ") ? "a request that matched" : `xbits:isset,${test.name},track tx`;
    case "service":
      return `app-layer-protocol:${not(test.negated)}${test.services.join("|") || "failed"}`;
  }
}
