/** Scripts a TCP connection as Ethernet frames: `new Conversation().open().send("hi").reply("ho").close().frames`. */
import { bytes, CLIENT, type Data, ethernet, ip, SERVER, tcp } from "./packets.js";

export interface Endpoints {
  client?: string;
  server?: string;
  clientPort?: number;
  serverPort?: number;
  /** Initial sequence numbers. */
  clientSeq?: number;
  serverSeq?: number;
}

interface Side {
  address: string;
  port: number;
  seq: number;
}

export class Conversation {
  readonly frames: Buffer[] = [];
  private readonly client: Side;
  private readonly server: Side;

  constructor(endpoints: Endpoints = {}) {
    const { client = CLIENT, server = SERVER, clientPort = 40000, serverPort = 80 } = endpoints;
    this.client = { address: client, port: clientPort, seq: endpoints.clientSeq ?? 1000 };
    this.server = { address: server, port: serverPort, seq: endpoints.serverSeq ?? 5000 };
  }

  open(): this {
    return this.add(this.segment(true, "S"), this.segment(false, "SA"), this.segment(true, "A"));
  }

  /** Client data in segments of `size` bytes, then the server's acknowledgement. */
  send(data: Data, size = 1460): this {
    return this.add(...this.segments(true, data, size), this.segment(false, "A"));
  }

  reply(data: Data, size = 1460): this {
    return this.add(...this.segments(false, data, size), this.segment(true, "A"));
  }

  close(): this {
    return this.add(this.segment(true, "FA"), this.segment(false, "FA"), this.segment(true, "A"));
  }

  add(...frames: Buffer[]): this {
    this.frames.push(...frames);
    return this;
  }

  /** Makes the next frames without adding them, so that a test can drop, repeat or reorder them first. */
  segments(toServer: boolean, data: Data, size: number): Buffer[] {
    const all = bytes(data);
    return Array.from({ length: Math.ceil(all.length / size) }, (_, index) =>
      this.segment(toServer, "PA", all.subarray(index * size, (index + 1) * size)),
    );
  }

  /** One such frame. With `back`, it starts that many bytes early, over what was sent before. */
  segment(toServer: boolean, flags: string, data: Data = "", back = 0): Buffer {
    const [from, to] = toServer ? [this.client, this.server] : [this.server, this.client];
    const seq = from.seq - back;
    from.seq = Math.max(from.seq, seq + data.length + (/[SF]/.test(flags) ? 1 : 0));
    const ack = flags.includes("A") ? to.seq : 0;
    const segment = tcp({ sourcePort: from.port, destinationPort: to.port, seq, ack, flags }, data);
    return ethernet(ip({ source: from.address, destination: to.address }, segment));
  }
}
