// Finds the bytes that a rule's buffer keyword stands for.
import {
  concat,
  type HttpBuffer,
  type HttpSection,
  type Pdu,
  type Snort2Buffer,
  type Span,
  type Traffic,
  type UriPart,
} from "../../capture/index.js";
import type { BufferChoice } from "../../rules/rule.js";
import { type FieldBuffer, fieldOf, isFieldBuffer } from "../../rules/suricata/fields.js";
import { getOrMake } from "../memo.js";
import { fieldReader, joinedFieldReader } from "./suricata.js";
import { compileTransform, UNFINISHED } from "./transforms.js";

/** Undefined where the traffic has no such buffer. */
export type BufferReader = (traffic: Traffic) => Span | undefined;

export const bufferKey = ({ name, part = "", request = false, snort2 = false, transforms }: BufferChoice): string =>
  `${name} ${part} ${request} ${snort2}${transforms ? JSON.stringify(transforms) : ""}`;

/** Whether a literal that the steps need is one that the traffic must hold there, and can be searched for cheaply. */
export const suitsPrefilter = ({ name, absent, transforms }: BufferChoice): boolean =>
  name !== "base64_data" && !absent && !transforms?.some(({ kind }) => kind === "pcrexform");

/** The buffers that can hold any traffic at any length. They start with the `repeated` bytes of a PDU. */
export const carriesPayload = ({ name }: BufferChoice): boolean =>
  /^payload$|^(?:pkt|raw|file)_data$|_body$/.test(name) || fieldOf(name)?.isBody === true;

/** Gives each instance of one of Suricata's buffers, transformed. */
export function instancesReader(
  name: FieldBuffer,
  { transforms = [] }: BufferChoice,
): (traffic: Traffic) => readonly Span[] {
  return transforms
    .map(compileTransform)
    .reduce(
      (read, transform) => (traffic) => read(traffic).map((span) => (span === UNFINISHED ? span : transform(span))),
      fieldReader(name),
    );
}

/** The buffer named "payload". */
export const wholePayloadOf = (traffic: Traffic): Span =>
  unlessEmpty((traffic as Partial<Pdu>).chunk) ?? unlessEmpty(traffic.payload) ?? traffic.raw;

/** Whether, in a packet, the buffer is just its payload. */
export const isPacketPayload = ({ name, transforms }: BufferChoice): boolean =>
  (name === "pkt_data" || name === "payload" || name === "raw_data") && !transforms?.length;

const plainReaders = new Map<string, BufferReader>();

/** Where there are several instances, it gives them joined, which is good for a prefilter alone. */
export const bufferReader = (choice: BufferChoice): BufferReader =>
  choice.part || choice.transforms
    ? newReader(choice)
    : getOrMake(plainReaders, bufferKey(choice), () => newReader(choice));

function newReader(choice: BufferChoice): BufferReader {
  if (isFieldBuffer(choice.name)) {
    if (!choice.transforms) return joinedFieldReader(choice.name);
    const read = instancesReader(choice.name, choice);
    return (traffic) => {
      const instances = read(traffic);
      return instances.length > 1 ? concat(instances) : instances[0];
    };
  }
  if (choice.snort2) return snort2Reader(choice.name.replace("http_", "") as Snort2Buffer);
  switch (choice.name) {
    case "pkt_data":
      return ({ payload }) => payload;
    case "payload":
      return wholePayloadOf;
    case "raw_data":
      return ({ raw }) => raw;
    case "file_data":
      return ({ fileData }) => unlessEmpty(fileData);
    case "sip_header":
      return ({ message }) => (message?.protocol === "sip" ? unlessEmpty(message.header) : undefined);
    case "sip_body":
      return ({ message }) => (message?.protocol === "sip" ? unlessEmpty(message.body) : undefined);
    case "dce_stub_data":
      return ({ message }) => (message?.protocol === "dcerpc" ? message.stub : undefined);
    case "base64_data":
      throw new Error("base64_data is made by a rule, not found in traffic");
    default: {
      const read = httpReader(choice.name.slice("http_".length) as HttpBuffer, choice);
      return ({ message }) => (message?.protocol === "http" ? read(message) : undefined);
    }
  }
}

function snort2Reader(name: Snort2Buffer): BufferReader {
  return (traffic) => {
    if (traffic.message?.protocol === "http") return traffic.message.snort2Buffer(name);
    return name === "payload" ? wholePayloadOf(traffic) : undefined;
  };
}

function httpReader(name: HttpBuffer, { part, request }: BufferChoice): (section: HttpSection) => Span | undefined {
  if (part && (name === "uri" || name === "raw_uri")) {
    return (section) => section.uriPart(part as UriPart, name === "raw_uri");
  }
  if (part && (name === "header" || name === "raw_header" || name === "trailer" || name === "raw_trailer")) {
    return (section) => section.field(name, part, request);
  }
  return (section) => section.buffer(name, request);
}

export const unlessEmpty = (span: Span | undefined): Span | undefined => (span && span.length > 0 ? span : undefined);
