// What the capture module calls. The listener may be another module. The rest is TypeScript, in ../parsers/host.ts.

import { Flow, Packet, Pdu } from "./records";
import { Channel, Connection, ParserMethod, Sender } from "./stream-records";

/** Before the flow's first packet. */
export declare function onFlowStart(flow: Flow): void;
/** Every IP packet, before any PDU that it completes. */
export declare function onPacket(packet: Packet): void;
/** With `beforePdu`, a PDU that ends in the chunk follows at once. */
export declare function onChunk(chunk: Pdu, beforePdu: bool): void;
export declare function onPdu(pdu: Pdu): void;
/** The flow closed, timed out or was evicted, or the capture ended. Its last PDU has been delivered. */
export declare function onFlowEnd(flow: Flow): void;

/** For a flow that `hasObjects`, after its end. */
export declare function forgetFlow(flow: Flow): void;

// What these take is passed, not read through views, since much of a scan runs before V8 has optimised the JavaScript.

/** The methods of `Protocols`. */
export declare function recogniseStream(bytes: usize, length: i32, seen: i32, toServer: bool, serverPort: i32): i32;
export declare function recogniseDatagram(bytes: usize, length: i32, toServer: bool, serverPort: i32): i32;
export declare function opensProtocol(bytes: usize, length: i32, toServer: bool): bool;
export declare function senderOf(bytes: usize, length: i32, ipProtocol: i32, from: i32, to: i32): Sender;

/** Gives the number of the protocol that was announced for the flow, or 0. */
export declare function claimAnnouncedPort(flow: Flow): i32;
export declare function withdrawAnnouncedPort(flow: Flow): void;

/** Sets the packet's `message` and `transaction`. */
export declare function parseDatagram(packet: Packet): void;
/** Sets the `parserMethods` of both channels. */
export declare function openParsers(connection: Connection): void;
/** Shows a parser what its channel holds, and calls a method. `count` is for `skip`. True and false come as 1 and 0. */
export declare function callParser(
  channel: Channel,
  method: ParserMethod,
  bytes: usize,
  length: i32,
  seen: i32,
  position: f64,
  count: i32,
): i32;
export declare function parserResumesAt(channel: Channel, bytes: usize, length: i32): bool;
