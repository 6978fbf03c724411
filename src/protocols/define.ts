/**
 * The record that declares a protocol. Recognition, the keywords of rules, `explain` and EVE all read from it, so a new
 * protocol needs only a folder with such a record, and a line in all.ts.
 */
import type { ParserPair } from "../capture/parsing.js";
import type { Span } from "../capture/span.js";
import type { MessageBase } from "./message.js";
import type { Engine, ParserContext } from "./policy.js";

export interface Protocol {
  /** As Snort's `service` option spells it. */
  readonly name: string;
  /** It only leads up to another protocol, as SOCKS does, and rules cannot name it. */
  readonly isPrelude?: boolean;
  /**
   * The names by which a rule's header also covers it. Suricata's rules know it only by theirs, the first of which is
   * its `app_proto` in EVE.
   */
  readonly aliases?: Partial<Record<Engine, readonly string[]>>;
  /** The server's ports on which it is spoken. Snort goes by them alone, and Suricata also asks `probe.fitsPort`. */
  readonly ports?: Ports;
  readonly probe?: Probe;
  /** Makes the two parsers of a connection. Without it, streams are inspected as plain bytes. */
  stream?(context: ParserContext): ParserPair;
  datagram?(payload: Span, context: ParserContext): MessageBase | undefined;
  /** These three are what rules can ask of its messages, by keyword. */
  readonly buffers?: Buffers<never>;
  readonly numbers?: Numbers<never>;
  readonly events?: Events<never>;
  /** Its object in EVE, if the message has one. Unless `isWhole`, long lists may be cut short and marked `truncated`. */
  log?(message: never, isWhole: boolean): Record<string, unknown> | undefined;
}

export const defineProtocol = <const Declared extends Protocol>(protocol: Declared): Declared => protocol;

export type Transport = "tcp" | "udp";
export type Ports = Partial<Record<Transport, readonly number[]>>;

/** The signs by which a flow's first bytes show the protocol. */
export interface Probe {
  /** Where the signs of two protocols fit, the higher goes first, and then the earlier name. By default 0. */
  readonly priority?: number;
  /** Whether a stream opens with the bytes of this binary protocol. There are at least two. */
  magic?(bytes: Uint8Array, start: number, end: number, toServer: boolean): boolean;
  /** What stands before the slash in the version that ends its request lines, in lower case. */
  readonly version?: string;
  /** Words in lower case, one of which a server's greeting "220" holds. */
  readonly greeting?: readonly string[];
  readonly snort?: SnortSigns;
  readonly suricata?: SuricataSigns;
}

export interface SnortSigns {
  /** Words in lower case with which a side opens, after any white space. */
  readonly client?: readonly string[];
  readonly server?: readonly string[];
  datagram?(payload: Span, toServer: boolean): boolean;
}

export interface SuricataSigns {
  /** What the text of a side opens with. */
  readonly client?: RegExp;
  readonly server?: RegExp;
  /** Whether the bytes that have its `magic` also pass this. */
  confirms?(data: Span, toServer: boolean): boolean;
  /** Its signs count on this port alone. */
  readonly onlyOnPort?: number;
  /** Those that Snort does not know. */
  readonly morePorts?: Ports;
  /** Whether the first bytes on one of its `ports` fit it. Without this, its ports say nothing. */
  fitsPort?(data: Span, transport: Transport): boolean;
  /** Its signs count for more than another protocol's port. */
  readonly outranksPorts?: boolean;
  datagram?(payload: Span, toServer: boolean): boolean;
}

/** Where in traffic something that a rule can read is found. */
export interface Field {
  /** Those whose flows have it. Without any, it is one of a packet or its flow. */
  readonly services?: readonly string[];
  /** Where only one side sends it. */
  readonly side?: "to_server" | "to_client";
}

/** What a field may need to know of the packet or PDU that its message came in. */
export interface Carrier {
  readonly toServer: boolean;
  readonly seconds: number;
  readonly fileData: Span | undefined;
}

/** The options that a rule gave to a buffer's keyword. */
export interface BufferOptions {
  /** A header field or a piece of the URI. */
  readonly part?: string;
  /** Read the request's buffer while looking at its response. */
  readonly request?: boolean;
  /** Read it as Snort 2 fills it, which is not as Snort 3 does. */
  readonly snort2?: boolean;
}

/** Text has a character for each byte. A list is for a buffer that a message can hold several of. */
export type Found = Span | string | undefined | readonly (Span | string)[];

export interface BufferField<Message> extends Field {
  /** Whose rules have its keyword. */
  readonly engine: Engine;
  /** Suricata: other spellings, beyond the one with underscores for dots. */
  readonly aliases?: readonly string[];
  /** Suricata: the older keyword that moves the content before it to this buffer. */
  readonly modifier?: string;
  /** Snort: the `part`s that its keyword can name. With this, even if it is empty, it also takes `request`. */
  readonly parts?: readonly string[];
  /** A message can hold several, and the options under one keyword must all hold for the same. */
  readonly many?: true;
  /** It comes in pieces, after the head of its message. */
  readonly isBody?: true;
  /** Those of a packet's headers have none, since WebAssembly reads them. */
  readonly read?: (message: Message, carrier: Carrier, options: BufferOptions) => Found;
}

export interface NumberField<Message> extends Field {
  /** With this, Suricata's rules have a keyword of the same name that compares it. */
  readonly max?: number;
  /** Words that may stand for numbers after that keyword. */
  readonly names?: Readonly<Record<string, number>>;
  /** `argument` is what a rule asks about, for a field that answers a question. As above, a packet's have none. */
  readonly read?: (message: Message, carrier: Carrier, argument: string) => number | undefined | readonly number[];
}

/** A fault of a message, which `app-layer-event` can ask for. */
export interface EventField<Message> extends Field {
  readonly holds: (message: Message) => boolean;
}

export type Buffers<Message> = Readonly<Record<string, BufferField<Message>>>;
export type Numbers<Message> = Readonly<Record<string, NumberField<Message>>>;
export type Events<Message> = Readonly<Record<string, EventField<Message>>>;

export const unlessEmpty = (span: Span | undefined): Span | undefined => (span && span.length > 0 ? span : undefined);
