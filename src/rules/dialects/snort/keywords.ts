// The table of Snort's keywords, by family.
import type { Keyword } from "../../draft.js";
import { bufferKeywords } from "../../keywords/buffers.js";
import { byteKeywords } from "../../keywords/bytes.js";
import { contentKeywords } from "../../keywords/content.js";
import { descriptionKeywords } from "../../keywords/description.js";
import { flowKeywords } from "../../keywords/flow.js";
import { packetKeywords } from "../../keywords/packet.js";
import { pcreKeywords } from "../../keywords/pcre.js";
import { protocolKeywords } from "../../keywords/protocols.js";
import { rateKeywords } from "../../keywords/rates.js";

const FAMILIES = [
  descriptionKeywords,
  contentKeywords,
  pcreKeywords,
  byteKeywords,
  bufferKeywords,
  packetKeywords,
  flowKeywords,
  rateKeywords,
  protocolKeywords,
];

export const KEYWORDS: ReadonlyMap<string, Keyword> = new Map(FAMILIES.flatMap((family) => Object.entries(family)));

/** Snort's other keywords, which must not be reported as typing errors. */
export const UNSUPPORTED = new RegExp(
  `^(?:${[
    "asn1|ber_data|ber_skip|cvs|ftpbounce|appids?|so|soid|protected_content|md5|sha256|sha512|sd_pattern",
    "js_data|vba_data|file_type|file_meta|stream_size|stream_reassemble|activates|activated_by",
    "http_(?:encode|param|num_\\w+|max_\\w+|\\w+_test|version_match)",
    "(?:gtp|dnp3|modbus|cip|enip|iec104|mms|s7commplus)_\\w+",
  ].join("|")})$`,
);
