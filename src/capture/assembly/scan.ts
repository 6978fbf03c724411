// The settings and counts of this instance's scan.

import { allocateZeros, create } from "./allocation";
import {
  LOSS_KINDS,
  LossKind,
  MAX_UNDECODED_NAMES,
  Progress,
  ProtocolTraits,
  Settings,
  Undecoded,
} from "./scan-records";

export let settings = changetype<Settings>(0);
export let progress = changetype<Progress>(0);

export function startCounting(given: Settings): void {
  settings = given;
  progress = create<Progress>();
  progress.losses = allocateZeros(LOSS_KINDS * sizeof<f64>());
  progress.undecoded = allocateZeros(MAX_UNDECODED_NAMES * <i32>offsetof<Undecoded>());
}

export function traitsOf(protocol: i32): ProtocolTraits {
  return changetype<ProtocolTraits>(settings.protocols + protocol * offsetof<ProtocolTraits>());
}

export function countLoss(kind: LossKind, count: i32 = 1): void {
  const counter = progress.losses + kind * sizeof<f64>();
  store<f64>(counter, load<f64>(counter) + count);
}

/** Every shard decodes every record, so only the first reports what is lost there. */
export function countDecodingLoss(kind: LossKind): void {
  if (settings.shardIndex === 0) countLoss(kind);
}

/** For a frame or a tunnel in which no IP header was found. */
export function countUndecoded(kind: LossKind, detail: i32): void {
  if (settings.shardIndex !== 0) return;
  for (let index = 0; index < MAX_UNDECODED_NAMES; index++) {
    const entry = changetype<Undecoded>(progress.undecoded + index * offsetof<Undecoded>());
    if (index === progress.undecodedCount) {
      progress.undecodedCount++;
      entry.kind = kind;
      entry.detail = detail;
    } else if (entry.kind !== kind || entry.detail !== detail) continue;
    entry.count++;
    return;
  }
  countLoss(kind === LossKind.notIp ? kind : LossKind.otherLayer);
}
