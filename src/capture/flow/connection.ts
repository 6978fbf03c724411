/** Follows a TCP connection: its handshake and close, its service, and which of its two channels gets each segment. */

import type { DecodedPacket } from "../decode/packet.js";
import { type Service, TcpFlag } from "../events.js";
import { Loss } from "../losses.js";
import type { Conversation } from "../parsing.js";
import { Channel } from "./channel.js";
import type { FlowContext } from "./context.js";
import type { TrackedFlow } from "./flow.js";
import { type Stray, startsAnother, strayOf } from "./reuse.js";
import type { Sequencer } from "./sequencer.js";

/** How far an acknowledgement may plausibly lie from the bytes that have been seen: an unscaled window. */
const NEAR = 1 << 16;

export class Connection implements Conversation {
  wasReset = false;
  /** The latest segment that did not fit. */
  stray: Stray | undefined = undefined;
  private readonly request: Channel;
  private readonly response: Channel;
  private heardClient = false;
  private heardServer = false;
  private encrypted = false;
  /** The channel that gave the service away, until the other side acknowledges it. */
  private unconfirmed: Channel | undefined = undefined;
  private sharedTransfer: Conversation["transfer"] | undefined;

  constructor(
    readonly flow: TrackedFlow,
    private readonly context: FlowContext,
  ) {
    this.request = new Channel(this, true, context);
    this.response = new Channel(this, false, context);
    const byPort = context.protocols.tcpPorts.get(flow.serverPort);
    const control = context.announced.claim(flow) as TrackedFlow | undefined;
    this.sharedTransfer = control?.connection?.transfer;
    const service = control ? context.protocols.list.findIndex((one) => one?.service === "ftp-data") : byPort;
    if (service) this.speak(service);
  }

  get transfer(): Conversation["transfer"] {
    this.sharedTransfer ??= { fileName: undefined };
    return this.sharedTransfer;
  }

  /** Whether more can be expected of it: not if it was never answered, or is closed. */
  get isOpen(): boolean {
    const { request, response } = this;
    const hasBegun = this.flow.established || request.sequencer.offset > 0 || response.sequencer.offset > 0;
    return hasBegun && !this.wasReset && !(request.finished && response.finished);
  }

  /** Whether the packet starts another connection between the same ports. */
  isReplacedBy(packet: DecodedPacket): boolean {
    const own = packet.toServer ? this.request : this.response;
    if (!(packet.tcpFlags & TcpFlag.syn) && own.finOffset < 0 && !this.stray) return false;
    return startsAnother(this, own, this.peerOf(own), packet);
  }

  /** Whether a segment from another network goes on with this connection, by its numbers. */
  isContinuedBy(packet: DecodedPacket, isFirstReply: boolean): boolean {
    const { tcpFlags } = packet;
    const own = packet.toServer ? this.request : this.response;
    const [sent, received] = [own.sequencer, this.peerOf(own).sequencer];
    if (!isFirstReply) return !(tcpFlags & TcpFlag.syn) && sent.started && sent.offsetOf(packet.seq) === sent.offset;
    if (!(tcpFlags & TcpFlag.ack) || !received.started) return false;
    const acknowledged = received.offsetOf(packet.ack);
    if (tcpFlags & TcpFlag.syn) return acknowledged >= 0 && acknowledged <= received.offset;
    return acknowledged > -NEAR && acknowledged < received.offset + NEAR;
  }

  receive(packet: DecodedPacket): void {
    const own = packet.toServer ? this.request : this.response;
    const peer = this.peerOf(own);
    const { tcpFlags } = packet;
    const { length } = packet.payload;
    this.followHandshake(packet, own.sequencer, peer.sequencer);
    if (tcpFlags & TcpFlag.ack) {
      if (this.unconfirmed === peer && !(tcpFlags & TcpFlag.syn)) this.unconfirmed = undefined;
      if (peer.sequencer.started) peer.sequencer.acknowledge(packet.ack);
    }
    // A reset's payload is a diagnostic, and no part of the stream.
    const hasData = length > 0 && (tcpFlags & TcpFlag.rst) === 0;
    if (hasData) peer.endTurn();

    this.describe(packet, own, hasData);
    if (tcpFlags & TcpFlag.syn || packet.streamStart < -1) this.noteMisfit(packet, own, hasData);
    this.context.listener.packet(packet);

    if (this.encrypted) {
      if (length > 0) this.context.losses.add(Loss.encrypted, length);
    } else if (hasData) {
      own.receive(packet);
      // After a change of protocol, what the other side sent early has yet to be looked at.
      if (peer.data.length > peer.seen) peer.parse();
    }
    if (tcpFlags & TcpFlag.fin) own.finOffset = packet.streamEnd;
    if (own.finOffset >= 0 && !own.finished && (own.sequencer.offset >= own.finOffset || this.encrypted))
      this.finish(own);
    if (tcpFlags & TcpFlag.rst && !this.wasReset) {
      this.wasReset = true;
      this.flush();
    }
  }

  flush(): void {
    this.request.flush();
    this.response.flush();
  }

  close(): void {
    for (const { sequencer, finOffset } of [this.request, this.response]) {
      sequencer.stopWaiting();
      if (sequencer.offset < finOffset && !this.encrypted) this.context.losses.add(Loss.gap);
    }
    this.request.close();
    this.response.close();
    this.context.announced.withdraw(this.flow);
  }

  /** `finder` recognised the protocol. Whatever the other side has said came earlier, and is parsed first. */
  adopt(protocol: number, finder: Channel): void {
    this.speak(protocol);
    this.unconfirmed = finder;
    this.peerOf(finder).parse();
  }

  changeProtocol(meanwhile?: Service): void {
    this.flow.service = meanwhile;
    this.request.restart();
    this.response.restart();
  }

  goDark(): void {
    this.encrypted = true;
  }

  announceDataPort(port: number): void {
    this.context.announced.announce(this.flow, port);
  }

  private speak(protocol: number): void {
    this.flow.service = this.context.protocols.list[protocol]?.service;
    const parsers = this.context.protocols.list[protocol]?.stream?.(this.context);
    this.request.use(parsers?.toServer);
    this.response.use(parsers?.toClient);
  }

  private followHandshake(packet: DecodedPacket, own: Sequencer, peer: Sequencer): void {
    const { tcpFlags } = packet;
    const isPlainAck = (tcpFlags & (TcpFlag.syn | TcpFlag.ack | TcpFlag.rst)) === TcpFlag.ack;
    if (tcpFlags & TcpFlag.syn) {
      // Once the handshake is complete, a forged SYN must not move a stream's start.
      const { established } = this.flow;
      if (!(established && own.started)) own.proposeStart(packet.seq + 1);
      if (tcpFlags & TcpFlag.ack && !(established && peer.started)) peer.proposeStart(packet.ack);
      // A SYN that was refused may be accepted when it is sent again.
      if (tcpFlags & TcpFlag.ack && !own.hasData && !peer.hasData) this.wasReset = false;
    } else if (packet.payload.length > 0 || tcpFlags & TcpFlag.fin) {
      if (own.started) own.settleStart(packet.seq);
      else own.proposeStart(packet.seq);
    }

    if (this.flow.established) return;
    if (packet.toServer) this.heardClient = true;
    else this.heardServer = true;
    this.flow.established = isPlainAck && this.heardClient && this.heardServer;
    if (!this.flow.established || !peer.started || this.flow.midstream) return;
    if (own.startsAt(packet.seq)) own.settleStart(packet.seq);
    // The capture may lack the SYN-ACK that is being acknowledged, and have another.
    if (peer.startsAt(packet.ack)) peer.settleStart(packet.ack);
    else if (peer.offsetOf(packet.ack) >>> 0 > NEAR) peer.proposeStart(packet.ack);
  }

  /** For a SYN, and a segment from before the start of its stream. */
  private noteMisfit(packet: DecodedPacket, own: Channel, hasData: boolean): void {
    // The sequencers of an encrypted connection stand still, and lose track of where its data lies.
    if (this.encrypted && !(packet.tcpFlags & TcpFlag.syn)) return;
    this.stray = strayOf(packet, own) ?? this.stray;
    if (hasData && packet.streamStart < 0) this.context.losses.add(Loss.beforeStream);
  }

  private describe(packet: DecodedPacket, own: Channel, hasData: boolean): void {
    const { sequencer } = own;
    packet.established = this.flow.established || (hasData && this.flow.midstream);
    packet.service = this.unconfirmed ? undefined : this.flow.service;
    if (sequencer.started)
      packet.streamStart = sequencer.offsetOf(packet.seq + (packet.tcpFlags & TcpFlag.syn ? 1 : 0));
    packet.streamEnd = packet.streamStart + packet.payload.length;
    // Bytes from before the stream's start, or from a gap given up on, will be in no PDU.
    const comesTooLate = packet.streamStart < (sequencer.hadGap ? sequencer.offset : 0);
    packet.willBeStreamed = hasData && !comesTooLate;
    if (this.encrypted) packet.disposition = "encrypted";
    else if (hasData && own.isParsed && !this.unconfirmed && !comesTooLate) packet.disposition = "parsed";
  }

  private finish(channel: Channel): void {
    channel.finished = true;
    if (this.peerOf(channel).finished) this.close();
    else channel.flush();
  }

  private peerOf(channel: Channel): Channel {
    return channel === this.request ? this.response : this.request;
  }
}
