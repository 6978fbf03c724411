// What sets the dialects' detection apart, beside their loops in assembly/.
import type { Dialect } from "../../rules/dialect.js";
import { type Form, isBitTest, type Traits } from "../../rules/dialects/suricata/traits.js";
import type { Rule } from "../../rules/rule.js";
import { namesUdpPorts } from "../image/ports.js";
import { type RuleEntryView, RuleForm } from "../image/records.generated.js";
import type { View } from "../image/views.js";

type Conduct = Partial<Omit<RuleEntryView, "program">>;

export interface DetectionPolicy {
  /** The exports of the detect module that take packets, chunks and PDUs. */
  readonly loops: {
    readonly onPacket: "snortPacket" | "suricataPacket";
    readonly onChunk?: "suricataChunk";
    readonly onPdu: "snortPdu" | "suricataPdu";
  };
  /** Views that few rules search, though much traffic comes in them. Each list gets small filters of its own. */
  readonly filteredApart: readonly (readonly View[])[];
  /** Of these services, the stream is inspected only once enough bytes have gathered, not after each message. */
  readonly batchedServices: readonly (string | undefined)[];
  /** What the loop does with the rule and its matches. */
  conductOf(rule: Rule): Conduct;
}

const FORMS: Readonly<Record<Form, RuleForm>> = {
  addresses: RuleForm.Addresses,
  protocol: RuleForm.Protocol,
  packet: RuleForm.Packet,
  transaction: RuleForm.Transaction,
  stream: RuleForm.Stream,
  "stream only": RuleForm.Stream,
  "packet and stream": RuleForm.PacketAndStream,
};

const readsPayload = ({ inspections, tests }: Rule): boolean =>
  inspections.some(({ buffer }) => buffer.name === "payload") ||
  tests.some((test) => test.kind === "field" && test.field === "dsize");

function suricataConduct(rule: Rule): Conduct {
  const { action, silent, detectionFilter, threshold } = rule;
  const { form, alertsOnPass, bypasses, sharedBits } = rule.suricata as Traits;
  // A rate or a host's bit is weighed later, and may yet hold a drop back.
  const isWeighedLater = detectionFilter !== undefined || threshold !== undefined || sharedBits.some(isBitTest);
  return {
    form: FORMS[form],
    passes: action === "pass",
    isSilent: silent,
    // Shared bits are kept by the stage that sees all flows, which must hear of silent matches too.
    isReported: (!silent && (action !== "pass" || alertsOnPass)) || sharedBits.length > 0,
    seesTunnels: !readsPayload(rule) || namesUdpPorts(rule),
    isAboutService: rule.protocol === "service" && rule.inspections.length === 0,
    dropsAtOnce: (action === "drop" || action === "reject") && !isWeighedLater,
    bypasses,
  };
}

export const DETECTION: Readonly<Record<Dialect, DetectionPolicy>> = {
  snort: {
    loops: { onPacket: "snortPacket", onPdu: "snortPdu" },
    filteredApart: [["parsed packet"]],
    batchedServices: [],
    conductOf: (rule) => ({
      passes: rule.action === "pass",
      isReported: !rule.silent,
      seesTunnels: namesUdpPorts(rule),
    }),
  },
  suricata: {
    loops: { onPacket: "suricataPacket", onChunk: "suricataChunk", onPdu: "suricataPdu" },
    filteredApart: [["segment"], ["head", "body", "message"]],
    batchedServices: [undefined, "netbios-ssn", "imap", "telnet", "ftp-data"],
    conductOf: suricataConduct,
  },
};
