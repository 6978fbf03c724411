/** Says what a file that is not a capture seems to be, and what to do about it. */
import { Span } from "../span.js";

const CONVERT = "convert it with editcap -F pcapng";

const SIGNATURES: [magic: string, kind: string, remedy: string][] = [
  ["PK\x03\x04", "a zip archive", "unpack it first"],
  ["7z\xbc\xaf", "a 7z archive", "unpack it first"],
  ["\x1f\x8b", "compressed twice", "decompress it first"],
  ["BZh", "compressed with bzip2", "decompress it first"],
  ["\xfd7zXZ", "compressed with xz", "decompress it first"],
  ["\x28\xb5\x2f\xfd", "compressed twice", "decompress it first"],
  ["\x04\x22\x4d\x18", "compressed twice", "decompress it first"],
  ["\x02\x21\x4c\x18", "compressed in lz4's legacy format", "decompress it first"],
  ["snoop\0", "a snoop capture", CONVERT],
  ["GMBU", "a Network Monitor capture", CONVERT],
  ["XCP\0", "a NetXRay capture", CONVERT],
];

const RULE = /^\W*(alert|block|drop|log|pass|reject|sdrop)\s+[\w-]+\s.*(->|<>|\()|\bsid\s*:\s*\d/m;

export function describeWrongKind(head: Uint8Array): string {
  const text = new Span(head).toString();
  const known = SIGNATURES.find(([magic]) => text.startsWith(magic));
  if (known) return `not a pcap or pcapng capture: it is ${known[1]}; ${known[2]}`;
  if (text.startsWith("ustar", 257)) return "not a pcap or pcapng capture: it is a tar archive; unpack it first";
  // Dropping the zeros lets the same test see UTF-16.
  if (RULE.test(text.replaceAll("\0", ""))) return "not a capture: it looks like a rule file, and those go after -r";
  const isText = head.every((byte) => byte >= 32 || (byte >= 9 && byte <= 13));
  return `not a pcap or pcapng capture${isText ? ": it is a text file" : ""}`;
}
