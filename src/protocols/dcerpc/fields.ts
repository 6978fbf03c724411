/** What rules read of a DCE/RPC call. */
import type { Span } from "../../capture/span.js";
import type { Buffers, Numbers } from "../define.js";
import type { MessageBase } from "../message.js";

/** A request or response, over TCP, UDP or an SMB pipe. */
export interface DceCall extends MessageBase {
  readonly protocol: "dcerpc";
  /** In lower case with hyphens; undefined if the bind was not seen. */
  readonly interfaceUuid: string | undefined;
  readonly interfaceMajorVersion: number;
  readonly operation: number;
  readonly firstFragment: boolean;
  /** The byte order that the `dce` modifier of `byte_test` and `byte_jump` means. */
  readonly littleEndian: boolean;
  readonly stub: Span;
}

declare module "../message.js" {
  interface Messages {
    dcerpc: DceCall;
  }
}

const CALL = { services: ["dcerpc", "netbios-ssn"] } as const;

export const buffers = {
  dce_stub_data: { ...CALL, engine: "snort", read: ({ stub }) => stub },
  "dcerpc.stub_data": { ...CALL, engine: "suricata", aliases: ["dce_stub_data"], read: ({ stub }) => stub },
} satisfies Buffers<DceCall>;

export const numbers = {
  /** The major version of the interface with this UUID, if the call is to that. */
  "dcerpc.interface": {
    ...CALL,
    read: (call, _, uuid) => (call.interfaceUuid === uuid ? call.interfaceMajorVersion : undefined),
  },
  "dcerpc.operation": { ...CALL, read: ({ operation }) => operation },
  "dcerpc.first_fragment": { ...CALL, read: ({ firstFragment }) => Number(firstFragment) },
  "dcerpc.little_endian": { ...CALL, read: ({ littleEndian }) => Number(littleEndian) },
} satisfies Numbers<DceCall>;
