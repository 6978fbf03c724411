/** The points on which the engines whose rules are run see the same traffic differently. */
import type { Limits } from "./limits.js";

export interface CapturePolicy {
  /** Those that hold unless the caller gives others. */
  readonly limits: Limits;
  /** Besides PDUs, the listener gets each TCP stream as it was sent, in chunks. */
  readonly deliversChunks: boolean;
  /** Every layer of a tunnel is a packet. Otherwise only the innermost is, and any UDP around it. */
  readonly passesEveryLayer: boolean;
  /** TCP's urgent bytes are taken out of the stream. */
  readonly removesUrgentBytes: boolean;
  /** A FIN of no known connection opens a flow, as a SYN or data does. */
  readonly opensFlowAtFin: boolean;
  /** An ICMP error's payload starts with the packet that it quotes, not after its IP header. decode/transport.ts has more. */
  readonly icmpPayloadHasQuote: boolean;
}
