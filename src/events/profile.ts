// The costliest rules of a scan, as a table.
import type { RuleCost } from "../detect/program/probe.js";
import { columns, counted, grouped, shortened } from "./text.js";

const SHOWN = 20;

/** `costs` are sorted. */
export function profileLines(costs: readonly RuleCost[]): string[] {
  if (costs.length === 0) return ["profile: no rule was woken"];
  const total = (figure: "milliseconds" | "evaluations" | "matches"): number =>
    costs.reduce((sum, cost) => sum + cost[figure], 0);
  const [time, woken] = [total("milliseconds"), total("evaluations")];
  const rows = costs
    .slice(0, SHOWN)
    .map(({ gid, sid, message, literal, milliseconds, evaluations, matches }) => [
      milliseconds.toFixed(2),
      `${(time > 0 ? (100 * milliseconds) / time : 0).toFixed(1)}%`,
      grouped(evaluations),
      grouped(evaluations - matches),
      `${gid}:${sid}`,
      shortened(literal ?? "none", 28),
      shortened(message, 50),
    ]);
  const table = columns([["ms", "share", "woken", "in vain", "rule", "literal", "message"], ...rows], [0, 1, 2, 3]);
  const waste = `${grouped(woken - total("matches"))} in vain`;
  return [
    `profile: ${counted(costs.length, "rule")} woken ${counted(woken, "time")}, ${waste}, for ${time.toFixed(1)} ms`,
    ...table.map((line) => `  ${line}`),
    ...(costs.length > SHOWN ? [`  ... and ${grouped(costs.length - SHOWN)} more, which --summary lists`] : []),
  ];
}
