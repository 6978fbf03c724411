/** SMB 1 and 2 in NetBIOS session messages: a PDU for each message, with the file data or DCE/RPC call in it. */
import { startsWith, u16be, u16le, u32 } from "../../capture/bytes.js";
import { LOST, type ParserPair, type Stream } from "../../capture/parsing.js";
import { Span } from "../../capture/span.js";
import { FramedParser } from "../common/framed.js";
import type { DceCall } from "../dcerpc/fields.js";
import { DceAssociation, dcePduSize } from "../dcerpc/parser.js";
import { FileSender } from "../file/piece.js";
import type { ParserContext } from "../policy.js";
import { SmbNames } from "./file-names.js";

const SESSION_HEADER = 4;
const Smb1 = { header: 32, transaction: 0x25, readAndX: 0x2e, writeAndX: 0x2f } as const;
const Smb2 = { header: 64, read: 8, write: 9, ioctl: 11 } as const;
/** The SMB 1 commands that can have another chained behind them. */
const AND_X = [0x24, 0x2d, 0x2e, 0x2f, 0x73, 0x74, 0x75, 0xa2];

export const isSmb = (bytes: Uint8Array, at: number, end: number): boolean =>
  startsWith(bytes, at + 1, end, "SMB") && bytes[at] >= 0xfe;

/** The data that a message writes or has read: where it starts from the SMB header, and whether it may be a file's. */
interface Transfer {
  offset: number;
  mayBeFile: boolean;
}

function smb1Transfer(bytes: Uint8Array, smb: number, end: number, isRequest: boolean): Transfer | undefined {
  let command = bytes[smb + 4];
  for (let words = smb + Smb1.header + 1; words + 24 <= end; ) {
    if (command === (isRequest ? Smb1.writeAndX : Smb1.readAndX)) {
      return { offset: u16le(bytes, words + (isRequest ? 22 : 12)), mayBeFile: true };
    }
    if (command === Smb1.transaction && words + (isRequest ? 26 : 16) <= end)
      return { offset: u16le(bytes, words + (isRequest ? 24 : 14)), mayBeFile: false };
    const next = smb + u16le(bytes, words + 2) + 1;
    if (!AND_X.includes(command) || next <= words) break;
    command = bytes[words];
    words = next;
  }
  return undefined;
}

function smb2Transfer(bytes: Uint8Array, smb: number, end: number, isRequest: boolean): Transfer | undefined {
  const body = smb + Smb2.header;
  if (body + 4 > end) return undefined;
  const command = u16le(bytes, smb + 12);
  if (command === (isRequest ? Smb2.write : Smb2.read)) return { offset: u16le(bytes, body + 2), mayBeFile: true };
  const field = body + (isRequest ? 24 : 32);
  if (command !== Smb2.ioctl || field + 4 > end) return undefined;
  return { offset: u32(bytes, field, true), mayBeFile: false };
}

class SmbParser extends FramedParser {
  readonly #files = new FileSender(true);
  readonly #association: DceAssociation;
  readonly #names: SmbNames | undefined;

  constructor(association: DceAssociation, names: SmbNames | undefined) {
    super();
    this.#association = association;
    this.#names = names;
  }

  protected sizeOf({ bytes, start, length }: Span): number {
    const type = bytes[start];
    if (type !== 0 && (type < 0x81 || type > 0x85)) return LOST;
    return length < SESSION_HEADER ? 0 : SESSION_HEADER + ((bytes[start + 1] << 16) | u16be(bytes, start + 2));
  }

  protected override deliver(stream: Stream, size: number): void {
    const pdu = stream.draft(size);
    const { bytes, start, end } = pdu.payload;
    const smb = start + SESSION_HEADER;
    const transfer =
      isSmb(bytes, smb, end) &&
      (bytes[smb] === 0xff
        ? smb1Transfer(bytes, smb, end, stream.toServer)
        : smb2Transfer(bytes, smb, end, stream.toServer));
    const fileName = isSmb(bytes, smb, end) ? this.#names?.read(bytes, smb, end, stream.toServer) : undefined;
    if (transfer && transfer.offset >= Smb1.header && smb + transfer.offset < end) {
      const data = new Span(bytes, smb + transfer.offset, end);
      if (dcePduSize(bytes, data.start, end) > 0) pdu.message = this.#readCalls(data);
      else if (transfer.mayBeFile) this.#files.attach(pdu, data, fileName);
    }
    stream.send();
  }

  close(): void {
    this.#association.close();
  }

  /** Returns the last. */
  #readCalls({ bytes, start, end }: Span): DceCall | undefined {
    let call: DceCall | undefined;
    for (let at = start, size = 0; at < end; at += size) {
      size = dcePduSize(bytes, at, end);
      if (size <= 0) break;
      call = this.#association.read(bytes, at, Math.min(at + size, end)) ?? call;
    }
    return call;
  }
}

export function smbParsers(context: ParserContext): ParserPair {
  const association = new DceAssociation(context);
  const names = context.policy.readsFields ? new SmbNames(context.losses) : undefined;
  return { toServer: new SmbParser(association, names), toClient: new SmbParser(association, names) };
}
