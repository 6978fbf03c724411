/** FTP: commands cleared of Telnet escapes, and the data connections that they announce. */
import { indexOf } from "../../capture/bytes.js";
import { MAX_PDU, OVERLAP, type ParserPair, RESTARTED, type Stream, type StreamParser } from "../../capture/parsing.js";
import type { Span } from "../../capture/span.js";
import { allLines, TlsUpgrade, textOf } from "../common/lines.js";
import { FileSender } from "../file/piece.js";

const Telnet = { endSubnegotiation: 240, eraseCharacter: 247, subnegotiation: 250, will: 251, escape: 255 } as const;

const PORT_IN_BYTES = /^(?:port |227 )[^\n,]{0,200}(?:,\d+){3},(\d+),(\d+)/im;
const PORT_IN_BARS = /^(?:eprt |229 )[^\n|]{0,200}\|\d?\|[^\n|]{0,50}\|(\d+)\|/im;
const TRANSFER = /^(?:(?:retr|stor|stou|appe) ([^\r\n]+)|list|nlst|mlsd)/im;

function announcedPort(lines: string): number {
  const inBytes = PORT_IN_BYTES.exec(lines);
  return inBytes ? Number(inBytes[1]) * 256 + Number(inBytes[2]) : Number(PORT_IN_BARS.exec(lines)?.[1] ?? 0);
}

/** Servers act on Telnet commands in the middle of a line, so they could otherwise hide a word from a rule. */
function removeTelnetCommands(payload: Span): void {
  const { bytes, start, end } = payload;
  if (indexOf(bytes, Telnet.escape, start, end) < 0) return;
  const clean = new Uint8Array(payload.length);
  let length = 0;
  for (let at = start; at < end; ) {
    const command = bytes[at] === Telnet.escape && at + 1 < end ? bytes[at + 1] : 0;
    if (command < Telnet.endSubnegotiation) clean[length++] = bytes[at++];
    else if (command === Telnet.subnegotiation) at = indexOf(bytes, Telnet.endSubnegotiation, at, end) + 1 || end;
    else {
      if (command === Telnet.escape) clean[length++] = command;
      if (command === Telnet.eraseCharacter && length > 0) length--;
      at += command >= Telnet.will && command !== Telnet.escape ? 3 : 2;
    }
  }
  payload.set(clean, 0, length);
}

class ControlParser implements StreamParser {
  readonly #upgrade = new TlsUpgrade();

  take(stream: Stream): number {
    if (stream.toServer && this.#upgrade.begins(stream)) return RESTARTED;
    const length = allLines(stream);
    if (length === 0) return stream.wait();
    const lines = textOf(stream, length);
    const port = announcedPort(lines);
    if (port > 0) stream.connection.announceDataPort(port, "ftp-data");
    if (stream.toServer) this.#upgrade.note(lines);
    const command = stream.toServer && TRANSFER.exec(lines);
    if (command) stream.connection.transfer.fileName = command[1];
    removeTelnetCommands(stream.draft(length).payload);
    stream.send();
    return length;
  }
}

export function ftpParsers(): ParserPair {
  const parser = new ControlParser();
  return { toServer: parser, toClient: parser };
}

class DataParser implements StreamParser {
  readonly #files = new FileSender();

  take(stream: Stream): number {
    return stream.data.length < MAX_PDU ? stream.waitFor(MAX_PDU) : this.#deliver(stream, MAX_PDU) - OVERLAP;
  }

  flush(stream: Stream): void {
    if (stream.hasUndelivered) this.#deliver(stream, stream.data.length);
  }

  resumesAt(): boolean {
    return true;
  }

  #deliver(stream: Stream, length: number): number {
    const pdu = stream.draft(length);
    this.#files.attach(pdu, pdu.payload, stream.connection.transfer.fileName);
    stream.send();
    return length;
  }
}

export const ftpDataParsers = (): ParserPair => ({ toServer: new DataParser(), toClient: new DataParser() });
