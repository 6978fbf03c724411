// Gives a number to each buffer and numeric field that the rules of a set read, in either dialect.
import { type EventName, NUMBERS, type NumberFieldName } from "../../protocols/registry.js";
import { TlsState, TlsVersion } from "../../protocols/tls/session.js";
import type { Quantifier, Transform } from "../../rules/dialects/suricata/traits.js";
import type { BufferChoice, Interval, Test } from "../../rules/rule.js";
import { equalTo } from "../../rules/values.js";
import { bufferKey } from "./buffers.js";

export interface NumberChoice {
  /** An event counts as 1 where it is raised, and as 0 elsewhere. */
  name: NumberFieldName | EventName;
  argument?: string;
}

/** What a number stands for, as plain data. */
export type FieldChoice =
  | { kind: "buffer"; choice: BufferChoice }
  | { kind: "transform"; base: number; transform: Transform }
  | { kind: "number"; choice: NumberChoice };

/** A value is in range if it is in any of the intervals. */
export interface NumberTest {
  field: number;
  intervals: Interval[];
  quantifier: Quantifier;
}

const MESSAGE_TESTS = [
  "event",
  "sip_method",
  "sip_stat_code",
  "ssl_state",
  "ssl_version",
  "dce_iface",
  "dce_opnum",
] as const;

export type MessageTest = Extract<Test, { kind: (typeof MESSAGE_TESTS)[number] | "number" }>;

/** Whether it tests what a parser found, and not a packet or its flow. */
export const isMessageTest = (test: Test): boolean =>
  test.kind === "number"
    ? NUMBERS.get(test.name)?.read !== undefined
    : MESSAGE_TESTS.some((kind) => kind === test.kind);

/** In the order of `FixedBuffer`. */
const FIXED = (["payload", "pkt_data", "raw_data", "file_data"] as const).map(
  (name): FieldChoice => ({ kind: "buffer", choice: { name } }),
);

const keyOf = (field: FieldChoice): string =>
  field.kind === "buffer" ? bufferKey(field.choice) : JSON.stringify(field);

/** It only ever grows, so a scan can go on while rules are added. */
export class FieldTable {
  readonly #choices: FieldChoice[] = [];
  readonly #numbers = new Map<string, number>();

  /** Given the `choices` of another table, it has the same numbers. */
  constructor(choices: readonly FieldChoice[] = FIXED) {
    for (const choice of choices) this.#numberOf(choice);
  }

  /** By number. */
  get choices(): readonly FieldChoice[] {
    return this.#choices;
  }

  /** Each step of a chain of transforms has a number of its own, so chains that start alike share their work. */
  bufferNumber({ name, part, request, snort2, transforms }: BufferChoice): number {
    if (name === "base64_data") throw new Error("base64_data is made by a rule, not found in traffic");
    let number = this.#numberOf({ kind: "buffer", choice: { name, part, request, snort2 } });
    for (const transform of transforms ?? []) number = this.#numberOf({ kind: "transform", base: number, transform });
    return number;
  }

  fieldNumber(choice: NumberChoice): number {
    return this.#numberOf({ kind: "number", choice });
  }

  /** The test holds where all of these do. */
  numberTests(test: MessageTest): NumberTest[] {
    const any = (name: NumberChoice["name"], intervals: Interval[], argument?: string): NumberTest => ({
      field: this.fieldNumber({ name, argument }),
      intervals,
      quantifier: "any",
    });
    switch (test.kind) {
      case "number":
        return [{ ...any(test.name, test.intervals), quantifier: test.quantifier }];
      case "event":
        return [any(test.event, [equalTo(1)])];
      case "sip_method":
        return [any("sip.method_among", [equalTo(test.negated ? 0 : 1)], test.methods.join(" "))];
      case "sip_stat_code":
        return [any("sip.status", test.codes.flatMap(statusCodes))];
      case "ssl_state":
        return [any("ssl.states", alternatives(test, TlsState))];
      case "ssl_version":
        return [any("ssl.versions", alternatives(test, TlsVersion))];
      case "dce_iface": {
        const version = any("dcerpc.interface", [test.version ?? { low: 0, high: 0xffff, negated: false }], test.uuid);
        return test.anyFragment ? [version] : [version, any("dcerpc.first_fragment", [equalTo(1)])];
      }
      case "dce_opnum":
        return [any("dcerpc.operation", test.operations)];
    }
  }

  #numberOf(field: FieldChoice): number {
    const key = keyOf(field);
    let number = this.#numbers.get(key);
    if (number === undefined) {
      number = this.#choices.push(field) - 1;
      this.#numbers.set(key, number);
    }
    return number;
  }
}

/** A code below 10 stands for its whole hundred. */
const statusCodes = (code: number): Interval[] =>
  code < 10 ? [equalTo(code), { low: 100 * code, high: 100 * code + 99, negated: false }] : [equalTo(code)];

/** Holds where any wanted bit is set, or any unwanted one is clear. */
function alternatives<Name extends string>(
  { wanted, unwanted }: { wanted: Name[]; unwanted: Name[] },
  bits: Readonly<Record<Name, number>>,
): Interval[] {
  return [
    ...wanted.map((name) => ({ ...equalTo(bits[name]), mask: bits[name] })),
    ...unwanted.map((name) => ({ ...equalTo(0), mask: bits[name] })),
  ];
}
