// What can be known of a rule's buffer before there is any traffic.
import { fieldOf, isFieldBuffer } from "../../rules/dialects/suricata/fields.js";
import type { BufferChoice } from "../../rules/rule.js";

export const bufferKey = ({ name, part = "", request = false, snort2 = false, transforms }: BufferChoice): string =>
  `${name} ${part} ${request} ${snort2}${transforms ? JSON.stringify(transforms) : ""}`;

/** Whether a literal that the steps need is one that the traffic must hold there, and can be searched for cheaply. */
export const suitsPrefilter = ({ name, absent, transforms }: BufferChoice): boolean =>
  name !== "base64_data" && !absent && !transforms?.some(({ kind }) => kind === "pcrexform");

/** The buffers that can hold any traffic at any length. They start with the `repeated` bytes of a PDU. */
export const carriesPayload = ({ name }: BufferChoice): boolean =>
  /^payload$|^(?:pkt|raw|file)_data$|_body$/.test(name) || fieldOf(name)?.isBody === true;

/** Whether it is one of Suricata's that comes in pieces, after the head of its message. */
export const isBody = ({ name }: BufferChoice): boolean => fieldOf(name)?.isBody === true;

export { isFieldBuffer };
