// The faults of an HTTP head that `app-layer-event` can ask for.

import type { Traffic } from "../../capture/index.js";
import type { HttpEvent } from "../../rules/suricata/fields.js";
import type { Head } from "./head.js";

const isModern = ({ version }: Head): boolean => /^http\/1\.[1-9]/i.test(String(version));

function hasConflictingLengths({ fields }: Head): boolean {
  return new Set(fields.text("content-length").split(",").map(Number)).size > 1;
}

const FAULTS: Readonly<Record<HttpEvent, (head: Head) => boolean>> = {
  invalid_transfer_encoding_value_in_request: (head) =>
    head.fields.value("transfer-encoding") !== undefined &&
    !(isModern(head) && head.fields.text("transfer-encoding").includes("chunked")),
  duplicate_content_length_field_in_request: hasConflictingLengths,
  duplicate_content_length_field_in_response: hasConflictingLengths,
  missing_host_header: (head) => isModern(head) && !head.fields.value("host"),
  request_auth_unrecognized: ({ fields }) =>
    fields.value("authorization") !== undefined && !/^(?:basic|digest|bearer)/.test(fields.text("authorization")),
  request_line_missing_protocol: ({ version, fields }) => !version && fields.raw.length > 0,
};

export const eventTest =
  (event: HttpEvent) =>
  ({ message }: Traffic): boolean =>
    message?.protocol === "http" && FAULTS[event](message.head);
