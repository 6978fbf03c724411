/** SMB 1 and 2 in NetBIOS session messages: a PDU for each message, with any DCE/RPC call that it writes to a pipe. */
import { startsWith, u16be, u16le, u32 } from "../bytes.js";
import type { DceCall } from "../messages.js";
import type { Span } from "../span.js";
import { DceAssociation, dcePduSize } from "./dcerpc.js";
import { FramedParser } from "./framed.js";
import { LOST, type ParserPair, type Resources, type Stream } from "./parser.js";

const SESSION_HEADER = 4;
const Smb1 = { header: 32, transaction: 0x25, writeAndX: 0x2f } as const;
const Smb2 = { header: 64, write: 9, ioctl: 11 } as const;
/** The SMB 1 commands that can have another chained behind them. */
const AND_X = [0x24, 0x2d, 0x2e, 0x2f, 0x73, 0x74, 0x75, 0xa2];

export const isSmb = (bytes: Uint8Array, at: number, end: number): boolean =>
  startsWith(bytes, at + 1, end, "SMB") && bytes[at] >= 0xfe;

/** Where the data lies that a request writes, from the SMB header; or 0. */
function writtenDataOffset(bytes: Uint8Array, smb: number, end: number): number {
  if (bytes[smb] === 0xfe) {
    const [command, body] = [u16le(bytes, smb + 12), smb + Smb2.header];
    if (command === Smb2.write && body + 4 <= end) return u16le(bytes, body + 2);
    return command === Smb2.ioctl && body + 28 <= end ? u32(bytes, body + 24, true) : 0;
  }
  let command = bytes[smb + 4];
  for (let words = smb + Smb1.header + 1; words + 4 <= end; ) {
    if (command === Smb1.transaction && words + 26 <= end) return u16le(bytes, words + 24);
    if (command === Smb1.writeAndX && words + 24 <= end) return u16le(bytes, words + 22);
    const next = smb + u16le(bytes, words + 2) + 1;
    if (!AND_X.includes(command) || next <= words) break;
    command = bytes[words];
    words = next;
  }
  return 0;
}

class SmbParser extends FramedParser {
  constructor(private readonly association?: DceAssociation) {
    super();
  }

  protected sizeOf({ bytes, start, length }: Span): number {
    const type = bytes[start];
    if (type !== 0 && (type < 0x81 || type > 0x85)) return LOST;
    return length < SESSION_HEADER ? 0 : SESSION_HEADER + ((bytes[start + 1] << 16) | u16be(bytes, start + 2));
  }

  protected override deliver(stream: Stream, size: number): void {
    const { bytes, start } = stream.data;
    stream.draft(size).message = this.readCall(bytes, start + SESSION_HEADER, start + size);
    stream.send();
  }

  close(): void {
    this.association?.close();
  }

  private readCall(bytes: Uint8Array, smb: number, end: number): DceCall | undefined {
    if (!this.association || end - smb < Smb1.header || !isSmb(bytes, smb, end)) return undefined;
    let call: DceCall | undefined;
    for (let at = smb + writtenDataOffset(bytes, smb, end), size = 0; at < end; at += size) {
      size = dcePduSize(bytes, at, end);
      if (size <= 0) break;
      call = this.association.read(bytes, at, Math.min(at + size, end)) ?? call;
    }
    return call;
  }
}

export const smbParsers = (resources: Resources): ParserPair => ({
  toServer: new SmbParser(new DceAssociation(resources)),
  toClient: new SmbParser(),
});
