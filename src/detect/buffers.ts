// Finds the bytes that a rule's buffer keyword stands for.
import type { HttpBuffer, HttpSection, Span, Traffic, UriPart } from "../capture/index.js";
import type { BufferChoice } from "../rules/rule.js";

/** Undefined where the traffic has no such buffer. */
export type BufferReader = (traffic: Traffic) => Span | undefined;

export const bufferKey = ({ name, part = "", request = false }: BufferChoice): string => `${name} ${part} ${request}`;

/** The buffers that can hold any traffic at any length. They start with the `repeated` bytes of a PDU. */
export const carriesPayload = ({ name }: BufferChoice): boolean =>
  /^payload$|^(?:pkt|raw|file)_data$|_body$/.test(name);

export function bufferReader(choice: BufferChoice): BufferReader {
  switch (choice.name) {
    case "pkt_data":
      return ({ payload }) => payload;
    case "payload":
      return ({ payload, raw }) => (payload.length > 0 ? payload : raw);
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
