// Finds the bytes that a rule's buffer keyword stands for.
import { concat, type Pdu, type Span, type Traffic } from "../../capture/index.js";
import { type FieldBuffer, fieldOf, isFieldBuffer } from "../../rules/dialects/suricata/fields.js";
import type { BufferChoice } from "../../rules/rule.js";
import { getOrMake } from "../memo.js";
import { fieldReader, finderOf, joinedFieldReader } from "./suricata.js";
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
  if (choice.snort2 && choice.name === "payload") {
    return (traffic) => (traffic.message?.protocol === "http" ? traffic.message.withHead : wholePayloadOf(traffic));
  }
  switch (choice.name) {
    case "pkt_data":
      return ({ payload }) => payload;
    case "payload":
      return wholePayloadOf;
    case "raw_data":
      return ({ raw }) => raw;
    case "file_data":
      return ({ fileData }) => unlessEmpty(fileData);
    case "base64_data":
      throw new Error("base64_data is made by a rule, not found in traffic");
    default:
      return finderOf(choice.name, choice) as BufferReader;
  }
}

export const unlessEmpty = (span: Span | undefined): Span | undefined => (span && span.length > 0 ? span : undefined);

/** Whether it is one of Suricata's that comes in pieces, after the head of its message. */
export const isBody = ({ name }: BufferChoice): boolean => fieldOf(name)?.isBody === true;

export { isFieldBuffer };
