// Tests on what an application protocol's parser found: SIP, TLS, DCE/RPC and Sun RPC.
import type { KeywordTable } from "../draft.js";
import { quote, RuleError } from "../errors.js";
import { parseChoice, parseInteger, parseInterval, parseName, splitList, splitNegation, unquote } from "../values.js";
import { Arguments } from "./arguments.js";

const TLS_STATES = ["client_hello", "server_hello", "client_keyx", "server_keyx", "unknown"] as const;
const TLS_VERSIONS = ["sslv2", "sslv3", "tls1.0", "tls1.1", "tls1.2"] as const;

/** Items apart by commas or spaces, of which there must be one. */
function words(value: string): string[] {
  const items = splitList(unquote(value).replace(/(?<!!)\s+/g, ","));
  if (items.length === 0) throw new RuleError("expected a value");
  return items;
}

function sortByNegation<T>(value: string, parse: (word: string) => T): { wanted: T[]; unwanted: T[] } {
  const items = words(value).map(splitNegation);
  const those = (negated: boolean): T[] => items.filter((item) => item[0] === negated).map((item) => parse(item[1]));
  return { wanted: those(false), unwanted: those(true) };
}

export const protocolKeywords: KeywordTable = {
  sip_method({ rule }, value) {
    const { wanted, unwanted } = sortByNegation(value, (word) => parseName(word).toUpperCase());
    if (wanted.length > 0 && unwanted.length > 0) throw new RuleError("negated and plain methods cannot be mixed");
    rule.tests.push({ kind: "sip_method", methods: [...wanted, ...unwanted], negated: unwanted.length > 0 });
  },
  sip_stat_code({ rule }, value) {
    rule.tests.push({ kind: "sip_stat_code", codes: words(value).map((word) => parseInteger(word, 1, 999)) });
  },
  ssl_state({ rule }, value) {
    rule.tests.push({ kind: "ssl_state", ...sortByNegation(value, (word) => parseChoice("state", word, TLS_STATES)) });
  },
  ssl_version({ rule }, value) {
    const versions = sortByNegation(value, (word) => parseChoice("version", word, TLS_VERSIONS));
    rule.tests.push({ kind: "ssl_version", ...versions });
  },
  dce_iface({ rule }, value) {
    // Snort 2 gives the first two by position.
    const named = value.replace(/^(?!uuid\s)/, "uuid ").replace(/,\s*(?=[<>=!])/, ",version ");
    const args = new Arguments(named, [], ["uuid", "version", "any_frag"]);
    const uuid = args.required("uuid").toLowerCase();
    if (!/^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/.test(uuid)) throw new RuleError(`${quote(uuid)} is not a UUID`);
    const version = args.has("version") ? parseInterval(args.required("version")) : undefined;
    rule.tests.push({ kind: "dce_iface", uuid, version, anyFragment: args.flag("any_frag") });
  },
  dce_opnum({ rule }, value) {
    rule.tests.push({ kind: "dce_opnum", operations: words(value).map((word) => parseInterval(word, 65535)) });
  },
  rpc({ rule }, value) {
    const [program = "", ...rest] = splitList(value);
    if (rest.length > 2) throw new RuleError(`expected program,version,procedure, found ${quote(value)}`);
    const [version, procedure] = rest.map((word) => (word === "*" ? undefined : parseInteger(word)));
    rule.tests.push({ kind: "rpc", program: parseInteger(program), version, procedure });
  },
};
