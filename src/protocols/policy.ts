/** The points on which the engines whose rules are run parse the same traffic differently. */
import type { Resources } from "../capture/parsing.js";
import type { Heap } from "../memory/heap.js";

export type Engine = "snort" | "suricata";

export interface ParsingPolicy {
  /** Whose signs name a flow's protocol. */
  readonly recognition: Engine;
  /** Malformed HTTP is read as the most forgiving clients and servers read it, and not given up on. */
  readonly isLenientWithHttp: boolean;
  /** A body that was announced and never came is a message of its own, of which `absent` can hold. */
  readonly reportsMissingBodies: boolean;
  /** HTTP/2's fields whose names start with a colon stay among the others, and its version is "HTTP/2". */
  readonly keepsPseudoHeaders: boolean;
  /** Rules can read TLS handshakes, SSH banners and offers, DNS records, and the names of SMB files. */
  readonly readsFields: boolean;
}

/** What the rules in force ask of parsers. It may change between any two packets. */
export interface Demand {
  /** While this is true, each HTTP/1 message that starts also comes as it was sent. */
  readonly wantsRawHttp?: boolean;
}

/** All that a parser is made with. */
export interface ParserContext extends Resources {
  readonly policy: ParsingPolicy;
  readonly demand: Demand;
  /** The scan's one instance of a class, such as one that holds a protocol's own WebAssembly module. */
  shared<Instance>(Class: new (heap: Heap) => Instance): Instance;
}
