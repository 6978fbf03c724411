// What the capture module calls. The listener may be another module. The rest is TypeScript, in ../parsers/host.ts.

import { Flow, Packet, Pdu } from "./records";
import { Channel, Connection, Sender } from "./stream-records";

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

/** These three give the number of a protocol, or 0. */
export declare function recogniseStream(channel: Channel, serverPort: i32): i32;
export declare function recogniseDatagram(packet: Packet, serverPort: i32): i32;
export declare function claimAnnouncedPort(flow: Flow): i32;
export declare function withdrawAnnouncedPort(flow: Flow): void;
export declare function opensProtocol(bytes: usize, length: i32, toServer: bool): bool;
export declare function senderOf(packet: Packet): Sender;

/** Sets the packet's `message` and `transaction`. */
export declare function parseDatagram(packet: Packet): void;
/** Sets the `parserMethods` of both channels. */
export declare function openParsers(connection: Connection): void;
/** The methods of a `StreamParser`. */
export declare function parserTake(channel: Channel): i32;
export declare function parserFlush(channel: Channel): void;
export declare function parserClose(channel: Channel): void;
export declare function parserSkip(channel: Channel, count: f64): bool;
export declare function parserResumesAt(channel: Channel, bytes: usize, length: i32): bool;
