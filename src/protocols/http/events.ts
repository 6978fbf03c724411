/** The faults of an HTTP head that `app-layer-event` can ask for. Suricata raises them for HTTP/1 alone. */
import type { EventField, Events } from "../define.js";
import type { Head } from "./head.js";
import type { Section } from "./section.js";

const isModern = ({ version }: Head): boolean => /^http\/1\.[1-9]/i.test(String(version));

function hasConflictingLengths({ fields }: Head): boolean {
  return new Set(fields.text("content-length").split(",").map(Number)).size > 1;
}

const inRequest = (isFaulty: (head: Head) => boolean): EventField<Section> => ({
  side: "to_server",
  holds: ({ head }) => isFaulty(head),
});

export const events = {
  "http.invalid_transfer_encoding_value_in_request": inRequest(
    (head) =>
      head.fields.value("transfer-encoding") !== undefined &&
      !(isModern(head) && head.fields.text("transfer-encoding").includes("chunked")),
  ),
  "http.duplicate_content_length_field_in_request": inRequest(hasConflictingLengths),
  "http.duplicate_content_length_field_in_response": { ...inRequest(hasConflictingLengths), side: "to_client" },
  "http.missing_host_header": inRequest((head) => isModern(head) && !head.fields.value("host")),
  "http.request_auth_unrecognized": inRequest(
    ({ fields }) =>
      fields.value("authorization") !== undefined && !/^(?:basic|digest|bearer)/.test(fields.text("authorization")),
  ),
  "http.request_line_missing_protocol": inRequest(({ version, fields }) => !version && fields.raw.length > 0),
} satisfies Events<Section>;
