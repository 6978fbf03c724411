// The table of every keyword, by family.
import type { Dialect } from "../dialect.js";
import type { Keyword } from "../draft.js";
import { unknown, unsupported } from "../errors.js";
import * as suricata from "../suricata/keywords.js";
import { bufferKeywords } from "./buffers.js";
import { byteKeywords } from "./bytes.js";
import { contentKeywords } from "./content.js";
import { descriptionKeywords } from "./description.js";
import { flowKeywords } from "./flow.js";
import { packetKeywords } from "./packet.js";
import { pcreKeywords } from "./pcre.js";
import { protocolKeywords } from "./protocols.js";
import { rateKeywords } from "./rates.js";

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
const UNSUPPORTED = new RegExp(
  `^(?:${[
    "asn1|ber_data|ber_skip|cvs|ftpbounce|appids?|so|soid|protected_content|md5|sha256|sha512|sd_pattern",
    "js_data|vba_data|file_type|file_meta|stream_size|stream_reassemble|activates|activated_by",
    "http_(?:encode|param|num_\\w+|max_\\w+|\\w+_test|version_match)",
    "(?:gtp|dnp3|modbus|cip|enip|iec104|mms|s7commplus)_\\w+",
  ].join("|")})$`,
);

const TABLES = { snort: { KEYWORDS, UNSUPPORTED }, suricata };

/** Whether that engine has the keyword, be it supported here or not. */
export const hasKeyword = (name: string, dialect: Dialect): boolean =>
  TABLES[dialect].KEYWORDS.has(name) || TABLES[dialect].UNSUPPORTED.test(name);

export function keywordNamed(name: string, dialect: Dialect): Keyword {
  const table = TABLES[dialect];
  const keyword = table.KEYWORDS.get(name);
  if (keyword) return keyword;
  if (table.UNSUPPORTED.test(name)) throw unsupported(`the keyword "${name}" is not supported`);
  throw unknown("keyword", name, table.KEYWORDS.keys());
}
