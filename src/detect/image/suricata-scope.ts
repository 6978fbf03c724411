// Decides which traffic a Suricata rule is meant for.

import { fieldOf } from "../../rules/dialects/suricata/fields.js";
import type { Form } from "../../rules/dialects/suricata/traits.js";
import type { Rule } from "../../rules/rule.js";
import type { Scope, View } from "./scope.js";

/**
 * The forms in which Suricata's rules see traffic, beside the "head" and "body" of HTTP:
 * - "opening": the first packet in a direction of a flow, before it is seen as one of the next three;
 * - "bare packet": one without a payload, or with an encrypted one;
 * - "segment": a TCP packet whose payload will also come in a "chunk";
 * - "datagram": any other packet, and a segment of a connection whose handshake was missed;
 * - "message": the fields of a protocol other than HTTP, or a piece of a file.
 */
export const SURICATA_VIEWS = ["opening", "bare packet", "segment", "datagram", "chunk", "message"] as const;

const VIEWS_BY_FORM: Readonly<Record<Exclude<Form, "transaction">, readonly View[]>> = {
  addresses: ["opening"],
  protocol: ["datagram", "chunk"],
  packet: ["segment", "datagram"],
  stream: ["datagram", "chunk"],
  "stream only": ["chunk"],
  "packet and stream": ["segment", "datagram", "chunk"],
};

export function suricataScope(rule: Rule, form: Form): Scope {
  const { services, protocol, direction } = rule;
  return { services, byPorts: protocol !== "service", direction, views: viewsOf(rule, form) };
}

function viewsOf({ inspections }: Rule, form: Form): readonly View[] {
  const readsPayload = inspections.some(({ buffer }) => buffer.name === "payload");
  if (form === "packet" && !readsPayload) return ["bare packet", ...VIEWS_BY_FORM.packet];
  if (form !== "transaction") return VIEWS_BY_FORM[form];
  const bodies = inspections.filter(({ buffer }) => fieldOf(buffer.name)?.isBody || buffer.name === "file.name");
  if (bodies.some(({ buffer }) => !buffer.absent)) return ["body", "message"];
  return readsPayload || bodies.length > 0 ? ["head", "body", "message"] : ["head", "message"];
}
