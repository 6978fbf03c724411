// Points a rule that was written for Snort 2 at the HTTP buffers as Snort 2 fills them.
import type { BufferName, Rule } from "../../rule.js";

const FILLED_OTHERWISE: readonly BufferName[] = [
  "http_uri",
  "http_header",
  "http_raw_header",
  "http_cookie",
  "http_client_body",
];

/** Whether only a piece of a decoded body, or of a file, has the buffer. */
export const isOfBody = (name: BufferName): boolean => /^http_\w+_body$|^file_data$/.test(name);

export function withSnort2Buffers(rule: Rule): Rule {
  if (rule.syntax === "snort3") return rule;
  // Such a rule runs on the pieces of a body, where its plain contents must still see the head.
  const readsBody = rule.inspections.some(({ buffer }) => isOfBody(buffer.name));
  for (const inspection of rule.inspections) {
    const { name, part, request } = inspection.buffer;
    const differs =
      name === "payload" ? readsBody : rule.syntax === "snort2" && FILLED_OTHERWISE.includes(name) && !part && !request;
    if (differs) inspection.buffer = { name, snort2: true };
  }
  return rule;
}
