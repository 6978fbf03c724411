/** HPACK (RFC 7541), in which HTTP/2 compresses its fields. Texts have a character for each byte. */
import type { Span } from "../../capture/span.js";
import { Cursor } from "./cursor.js";

export type Field = readonly [name: string, value: string];

/** Appendix A, from index 1. */
const STATIC_TABLE =
  `:authority|:method GET|:method POST|:path /|:path /index.html|:scheme http|:scheme https|:status 200
  |:status 204|:status 206|:status 304|:status 400|:status 404|:status 500|accept-charset|accept-encoding gzip, deflate
  |accept-language|accept-ranges|accept|access-control-allow-origin|age|allow|authorization|cache-control
  |content-disposition|content-encoding|content-language|content-length|content-location|content-range|content-type
  |cookie|date|etag|expect|expires|from|host|if-match|if-modified-since|if-none-match|if-range|if-unmodified-since
  |last-modified|link|location|max-forwards|proxy-authenticate|proxy-authorization|range|referer|refresh|retry-after
  |server|set-cookie|strict-transport-security|transfer-encoding|user-agent|vary|via|www-authenticate`
    .split(/\s*\|/)
    .map((entry): Field => {
      const [name, ...value] = entry.split(" ");
      return [name, value.join(" ")];
    });

/** Appendix B: the length of each byte's code, in base 32. The code is canonical, so the lengths define it. */
const CODE_LENGTHS = [
  "dnsssssssoussussssssssusssssssss6aacd68baa8b8666555666666678f6ca",
  "d67777777777777777777777878djde6f56565666577666567655677777fbeds",
  "kmkkmmmnmnnnnnonoomnonnnnlmnmnnomlkmmnnlnmmolmnnllmlnmnnkmmmnmmn",
  "qqkjmnmpqqqrrqopjlqrrqrollqqsrrrkoklmllnmmppooqnqrqqrrrrrsrrrrrq",
].join("");
const LONGEST_CODE = 30;

/** By length of code, the bytes in the order of their codes. */
const SYMBOLS = Array.from({ length: LONGEST_CODE + 1 }, (): number[] => []);
for (const [byte, digit] of [...CODE_LENGTHS].entries()) SYMBOLS[Number.parseInt(digit, 32)].push(byte);

function decodeHuffman({ bytes, start, end }: Span): string {
  let text = "";
  // `rank` places the bits read so far among the codes of their length.
  for (let bit = 8 * start, length = 0, rank = 0; bit < 8 * end && length < LONGEST_CODE; bit++) {
    rank = 2 * rank + ((bytes[bit >>> 3] >> (7 - (bit & 7))) & 1);
    const symbols = SYMBOLS[++length];
    if (rank >= symbols.length) rank -= symbols.length;
    else [text, length, rank] = [text + String.fromCharCode(symbols[rank]), 0, 0];
  }
  return text;
}

/** The number that starts in the `mask` bits of the byte `first`. */
function readInteger(block: Cursor, first: number, mask: number): number {
  let value = first & mask;
  if (value < mask) return value;
  for (let scale = 1, byte = 0x80; byte >= 0x80 && scale < 2 ** 35; scale *= 128) {
    byte = block.number(1);
    value += (byte & 0x7f) * scale;
  }
  return value;
}

function readText(block: Cursor): string {
  const first = block.number(1);
  const text = block.take(readInteger(block, first, 0x7f));
  return first & 0x80 ? decodeHuffman(text) : text.toString();
}

const ENTRY_OVERHEAD = 32;
const sizeOf = ([name, value]: Field): number => name.length + value.length + ENTRY_OVERHEAD;

/** Browsers allow this much. An encoder never refers to what it has evicted, so its own limit need not be followed. */
const TABLE_BYTES = 65536;

/** The decoder of one direction of a connection. */
export class Hpack {
  tableBytes = 0;
  /** Oldest first. */
  readonly #table: Field[] = [];

  /** `isWhole` is false where fields were damaged, referred to unknown ones, or came to more than `limit` bytes. */
  decode(bytes: Span, limit: number): { fields: Field[]; isWhole: boolean } {
    const block = new Cursor(bytes);
    const fields: Field[] = [];
    let [room, isWhole] = [limit, true];
    while (block.length > 0) {
      const first = block.number(1);
      const index = readInteger(block, first, first & 0x80 ? 0x7f : first & 0x40 ? 0x3f : first & 0x20 ? 0x1f : 0x0f);
      const setsTableSize = (first & 0xe0) === 0x20;
      if (setsTableSize) continue;
      const known = index > STATIC_TABLE.length ? this.#table.at(STATIC_TABLE.length - index) : STATIC_TABLE[index - 1];
      const field =
        first & 0x80 ? known : ([index === 0 ? readText(block) : (known?.[0] ?? ""), readText(block)] as const);
      if (field && (first & 0xc0) === 0x40) this.#remember(field);
      if (field?.[0] && sizeOf(field) <= room) {
        room -= sizeOf(field);
        fields.push(field);
      } else isWhole = false;
    }
    return { fields, isWhole: isWhole && !block.overran };
  }

  #remember(field: Field): void {
    this.#table.push(field);
    this.tableBytes += sizeOf(field);
    while (this.tableBytes > TABLE_BYTES) this.tableBytes -= sizeOf(this.#table.shift() as Field);
  }
}
