// Everything that fyke keeps in NATS: the names, and the JSON under them. See docs/internals/stored-formats.md.
// A release reads every earlier format, so a change that format 1's readers would mistake needs a new number.
import * as v from "valibot";
import { PARTITIONS } from "../capture/index.js";
import { DIALECTS } from "../rules/dialect.js";
import { SKIP_CODES } from "../rules/errors.js";
import type { Batch } from "../scan/shard.js";
import { ClusterError } from "./error.js";

/** Of all that is stored, but for the rule sets that need a later one. */
export const FORMAT = 1;
/** A rule set with includes, lists or states, which format 1's readers would run without them. */
export const LINKED_RULES_FORMAT = 2;

type Wildcard = "*";

export const NAMES = {
  tasks: "FYKE_TASKS",
  workers: "workers",
  task: (job: string, capture: number | Wildcard) => `fyke.task.${job}.${capture}`,
  rollCall: "fyke.workers",

  results: (job: string) => `FYKE_RESULTS_${job}`,
  result: (job: string, capture: number | Wildcard) => `fyke.result.${job}.${capture}`,
  inbox: (capture: number) => `capture-${capture}`,
  jobBucket: (job: string) => `fyke-job-${job}`,
  jobRules: "rules",
  captureBucket: (job: string, capture: number) => `fyke-job-${job}-${capture}`,
  part: (part: number) => `part-${part}`,

  rulesBucket: "fyke-rules",
  currentRules: "current",
  rulesNotice: "fyke.rules",
  alerts: "FYKE_ALERTS",
  alert: (sensor: string) => `fyke.alerts.${sensor}`,
};

/** The job and capture that a task belongs to, whatever its format. */
export function addressOf(subject: string): { job: string; capture: number } | undefined {
  const [, job, capture] = /^fyke\.task\.([\da-f]{16})\.(\d{1,9})$/.exec(subject) ?? [];
  return job ? { job, capture: Number(capture) } : undefined;
}

export const jobOfStream = (name: string): string | undefined =>
  /^(?:FYKE_RESULTS_|OBJ_fyke-job-)([\da-f]{16})(?:-\d+)?$/.exec(name)?.[1];

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const format = v.literal(FORMAT);

const problem = { code: v.picklist(SKIP_CODES), reason: v.string() };
const place = { line: count, path: v.string() };

const RuleFile = v.object({
  name: v.string(),
  text: v.string(),
  assumedEncoding: v.optional(v.string()),
  // The rest came with format 2.
  role: v.optional(v.picklist(["included", "list"])),
  references: v.optional(
    v.array(v.union([v.object({ ...place, file: v.string() }), v.object({ ...place, ...problem })])),
  ),
  unread: v.optional(v.object(problem)),
});

/** Rules as their authors wrote them. Each reader compiles its own. */
export const RuleBundle = v.object({
  format: v.picklist([FORMAT, LINKED_RULES_FORMAT]),
  dialect: v.picklist(DIALECTS),
  variables: v.record(v.string(), v.string()),
  files: v.array(RuleFile),
});
export type RuleBundle = v.InferOutput<typeof RuleBundle>;

/** One shard of one capture. */
export const Task = v.object({
  format,
  /** Only for messages. */
  name: v.string(),
  parts: count,
  shard: v.pipe(
    v.object({ index: count, count: v.pipe(count, v.maxValue(PARTITIONS)) }),
    v.check((shard) => shard.index < shard.count, "there is no such shard"),
  ),
  rules: v.object({ hash: v.string(), numbering: v.string() }),
  probing: v.optional(v.object({ evidence: v.optional(v.boolean()), profile: v.optional(v.boolean()) })),
  keepsDetailsWhole: v.optional(v.boolean()),
});
export type Task = v.InferOutput<typeof Task>;

const TotalsOutline = v.looseObject({
  packets: count,
  bytes: count,
  flows: count,
  skipped: v.record(v.string(), count),
  warnings: v.array(v.string()),
});

/** What the merging relies on. The rest is passed through. */
const BatchOutline = v.looseObject({
  candidates: v.array(v.looseObject({ step: count, rule: count, sighting: v.looseObject({}) })),
  step: count,
  totals: v.optional(TotalsOutline),
  soFar: v.optional(TotalsOutline),
});

export const Result = v.variant("kind", [
  /** What a shard found after step `after`, by the time it had read `bytes` of the capture. */
  v.object({
    format,
    kind: v.literal("batch"),
    release: v.string(),
    shard: count,
    after: count,
    bytes: count,
    batch: v.custom<Batch>((batch) => v.is(BatchOutline, batch)),
  }),
  v.object({ format, kind: v.literal("failure"), reason: v.string() }),
  /** A result too large for a message, which is in the capture's bucket. */
  v.object({ format, kind: v.literal("object"), name: v.string() }),
]);
export type Result = v.InferOutput<typeof Result>;

export const encode = (value: { format: number }): Buffer => Buffer.from(JSON.stringify(value));

export const encodeAlert = (sensor: string, eveLine: string): Buffer =>
  Buffer.from(`{"format":${FORMAT},"sensor":${JSON.stringify(sensor)},"eve":${eveLine}}`);

/** `what` names the thing in a message. */
export function decode<Schema extends v.GenericSchema>(
  schema: Schema,
  bytes: Uint8Array,
  what: string,
): v.InferOutput<Schema> {
  let value: { format?: unknown } | null;
  try {
    value = JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    throw new ClusterError(`${what} is damaged: it is not JSON`);
  }
  const newest = Object.is(schema, RuleBundle) ? LINKED_RULES_FORMAT : FORMAT;
  if (typeof value?.format === "number" && value.format > newest) {
    throw new ClusterError(`${what} has format ${value.format}, and this fyke reads up to ${newest}: upgrade it`);
  }
  const format = value?.format === newest ? newest : FORMAT;
  const { success, output, issues } = v.safeParse(schema, value, { abortEarly: true });
  if (success) return output;
  throw new ClusterError(
    `${what} is damaged: ${v.getDotPath(issues[0]) ?? "its content"} is not as format ${format} has it`,
  );
}
