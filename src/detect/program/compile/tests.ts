// Writes the conditions of a rule that read no buffer, and the changes that its match makes.

import { serviceNumber } from "../../../protocols/registry.js";
import type { Interval, Operand, Rule, Test } from "../../../rules/rule.js";
import { type FieldTable, isMessageTest } from "../../buffers/table.js";
import { getOrMake } from "../../memo.js";
import {
  ANY,
  ChangeKind,
  ChangeView,
  Comparison,
  CounterOperandView,
  FieldTestView,
  FlowbitsTestView,
  FlowintTestView,
  HeaderField,
  IpOptionTestView,
  MarkTestView,
  NameView,
  NumberOrigin,
  NumbersTestView,
  Quantifier,
  RpcTestView,
  ServiceTestView,
  SideField,
  TestKind,
  type TestView,
} from "../test-records.generated.js";
import { writeRanges } from "./endpoints.js";
import { exactly, intervalOfBits, writeIntervals } from "./intervals.js";
import { rememberKeys } from "./names.js";
import { link, type RecordWriter } from "./writer.js";

type NumbersTest = Pick<Extract<Test, { kind: "number" }>, "intervals" | "quantifier">;

/** By the names that rules give them. */
export const HEADER_FIELDS = {
  dsize: HeaderField.Dsize,
  ip_proto: HeaderField.IpProto,
  ttl: HeaderField.Ttl,
  tos: HeaderField.Tos,
  id: HeaderField.Id,
  fragoffset: HeaderField.FragOffset,
  fragbits: HeaderField.FragBits,
  flags: HeaderField.Flags,
  seq: HeaderField.Seq,
  ack: HeaderField.Ack,
  window: HeaderField.Window,
  itype: HeaderField.Itype,
  icode: HeaderField.Icode,
  icmp_id: HeaderField.IcmpId,
  icmp_seq: HeaderField.IcmpSeq,
  established: HeaderField.Established,
  underway: HeaderField.Underway,
  reassembled: HeaderField.Reassembled,
  defragmented: HeaderField.Defragmented,
};

/** The numbers that belong to no application protocol. */
const NUMBERS: Readonly<Record<string, [NumberOrigin, HeaderField | SideField]>> = {
  "ip.version": [NumberOrigin.Header, HeaderField.IpVersion],
  "tcp.mss": [NumberOrigin.Header, HeaderField.TcpMss],
  "tcp.wscale": [NumberOrigin.Header, HeaderField.TcpWscale],
  "icmpv6.mtu": [NumberOrigin.Header, HeaderField.Icmpv6Mtu],
  "flow.age": [NumberOrigin.Header, HeaderField.FlowAge],
  "flow.pkts": [NumberOrigin.Sides, SideField.Packets],
  "flow.bytes": [NumberOrigin.Sides, SideField.Bytes],
  stream_size: [NumberOrigin.Sides, SideField.StreamSize],
};

const COMPARISONS = {
  "==": Comparison.Equal,
  "!=": Comparison.Unequal,
  "<": Comparison.Less,
  "<=": Comparison.AtMost,
  ">": Comparison.Greater,
  ">=": Comparison.AtLeast,
  isset: Comparison.IsSet,
  notset: Comparison.NotSet,
};

const CHANGES = {
  set: ChangeKind.SetBit,
  unset: ChangeKind.UnsetBit,
  toggle: ChangeKind.ToggleBit,
  "=": ChangeKind.Assign,
  "+": ChangeKind.Add,
  "-": ChangeKind.Subtract,
};

export class TestWriter {
  readonly #writer: RecordWriter;
  readonly #fields: FieldTable;
  readonly #keyOf = rememberKeys();
  readonly #lists = new Map<string, number>();

  constructor(writer: RecordWriter, fields: FieldTable) {
    this.#writer = writer;
    this.#fields = fields;
  }

  /** Gives the address of the first in a list of `Test`, or 0. Most rules have the same tests as many others. */
  tests(tests: readonly Test[]): number {
    if (tests.length === 0) return 0;
    const first = tests[0];
    // The commonest list is worth a key that needs no making.
    const key = tests.length === 1 && first.kind === "flow" && first.expected ? first.property : JSON.stringify(tests);
    return getOrMake(this.#lists, key, () => link(tests.flatMap((test) => this.#records(test))));
  }

  /** The same for a list of `Change`. */
  changes({ changes, suricata }: Rule): number {
    if (changes.length === 0 && !suricata?.counters.length && !suricata?.marks.length) return 0;
    const write = (kind: ChangeKind, name: string, operand = 0): ChangeView =>
      this.#writer.write(ChangeView, { kind, name: this.#names([name]), operand });
    return link([
      ...changes.map(({ operation, name }) => write(CHANGES[operation], name)),
      ...(suricata?.counters ?? []).map(({ operation, name, value }) =>
        write(CHANGES[operation], name, this.#operand(value)),
      ),
      ...(suricata?.marks ?? []).map((name) => write(ChangeKind.SetMark, name)),
    ]);
  }

  #records(test: Test): TestView | TestView[] {
    const writer = this.#writer;
    switch (test.kind) {
      case "field":
        return this.#field(HEADER_FIELDS[test.field], test.interval);
      case "bits":
        return this.#field(HEADER_FIELDS[test.field], intervalOfBits(test.mode, test.bits, test.ignored));
      case "flow":
        return this.#field(HEADER_FIELDS[test.property], exactly(Number(test.expected)));
      case "same address":
        return this.#field(HeaderField.SameAddress, exactly(1));
      case "ip option":
        return writer.write(IpOptionTestView, {
          kind: TestKind.IpOption,
          option: test.option === "any" ? ANY : test.option,
        });
      case "rpc": {
        const { program, version = ANY, procedure = ANY } = test;
        return writer.write(RpcTestView, { kind: TestKind.Rpc, program, version, procedure });
      }
      case "flowbits":
        return writer.write(FlowbitsTestView, {
          kind: TestKind.Flowbits,
          negated: test.negated,
          names: this.#names(test.names),
          needed: test.need === "all" ? test.names.length : 1,
        });
      case "flowint":
        return writer.write(FlowintTestView, {
          kind: TestKind.Flowint,
          comparison: COMPARISONS[test.operator],
          name: this.#names([test.name]),
          operand: this.#operand(test.value),
        });
      case "mark":
        return writer.write(MarkTestView, { kind: TestKind.Mark, name: this.#names([test.name]) });
      case "service": {
        const numbers = [...new Set(test.services.map(serviceNumber))].sort((a, b) => a - b);
        return writer.write(ServiceTestView, {
          kind: TestKind.Service,
          negated: test.negated,
          wantsNone: test.services.length === 0,
          services: writeRanges(
            writer,
            numbers.map((number) => [number, number]),
          ),
        });
      }
      default:
        if (test.kind === "number" && !isMessageTest(test)) return this.#numbers(...NUMBERS[test.name], test);
        return this.#fields.numberTests(test).map((one) => this.#numbers(NumberOrigin.Protocol, one.field, one));
    }
  }

  #field(field: HeaderField, interval: Interval): TestView {
    return this.#writer.write(FieldTestView, {
      kind: TestKind.Field,
      field,
      interval: writeIntervals(this.#writer, [interval]),
    });
  }

  #numbers(origin: NumberOrigin, field: number, { intervals, quantifier }: NumbersTest): TestView {
    const record = this.#writer.write(NumbersTestView, { kind: TestKind.Numbers, origin, field });
    record.intervals = writeIntervals(this.#writer, intervals);
    if (typeof quantifier === "number") {
      record.quantifier = Quantifier.One;
      record.index = quantifier;
    } else {
      record.quantifier = quantifier.startsWith("all") ? Quantifier.All : Quantifier.Any;
      record.holdsIfAbsent = quantifier.endsWith("absent");
    }
    return record;
  }

  #names(names: readonly string[]): number {
    return link(names.map((name) => this.#writer.write(NameView, { key: this.#keyOf(name) })));
  }

  #operand(value: Operand): number {
    const fields = typeof value === "number" ? { constant: value } : { name: this.#names([value]) };
    return this.#writer.write(CounterOperandView, fields).$at;
  }
}
