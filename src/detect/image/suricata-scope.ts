// Decides which traffic a Suricata rule is meant for.

import { fieldOf } from "../../rules/dialects/suricata/fields.js";
import type { Form } from "../../rules/dialects/suricata/traits.js";
import type { Rule } from "../../rules/rule.js";
import type { View } from "./views.js";

const VIEWS_BY_FORM: Readonly<Record<Exclude<Form, "transaction">, readonly View[]>> = {
  addresses: ["opening"],
  protocol: ["datagram", "chunk"],
  packet: ["segment", "datagram"],
  stream: ["datagram", "chunk"],
  "stream only": ["chunk"],
  "packet and stream": ["segment", "datagram", "chunk"],
};

export function suricataViewsOf({ inspections }: Rule, form: Form): readonly View[] {
  const readsPayload = inspections.some(({ buffer }) => buffer.name === "payload");
  if (form === "packet" && !readsPayload) return ["bare packet", ...VIEWS_BY_FORM.packet];
  if (form !== "transaction") return VIEWS_BY_FORM[form];
  const bodies = inspections.filter(({ buffer }) => fieldOf(buffer.name)?.isBody || buffer.name === "file.name");
  if (bodies.some(({ buffer }) => !buffer.absent)) return ["body", "message"];
  return readsPayload || bodies.length > 0 ? ["head", "body", "message"] : ["head", "message"];
}
