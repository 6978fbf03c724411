// `dataset`: looks the whole buffer up in a set, wherever the cursor is.

import { FAILED, subject } from "./context";
import { Dataset, DatasetEntry, DatasetLookup, HASH_FACTOR } from "./step-records";

const IPV4_BYTES = 4;
const IPV6_BYTES = 16;

/** Of the subject, padded with zeros. */
function keyByte(index: i32): u32 {
  return index < subject.length ? load<u8>(subject.data + index) : 0;
}

function isKey(entry: DatasetEntry, length: i32): bool {
  if (entry.length !== length) return false;
  const bytes = changetype<usize>(entry) + offsetof<DatasetEntry>();
  for (let index = 0; index < length; index++) if (<u32>load<u8>(bytes + index) !== keyByte(index)) return false;
  return true;
}

function holds(dataset: Dataset): bool {
  // A piece of a body is not the body.
  if (subject.length > dataset.longest || subject.before > 0 || subject.isCut) return false;
  const length = dataset.padsIpv4 && subject.length === IPV4_BYTES ? IPV6_BYTES : subject.length;
  let hash = dataset.seed;
  for (let index = 0; index < length; index++) hash = (hash ^ keyByte(index)) * HASH_FACTOR;
  const bucket = dataset.buckets + ((hash ^ (hash >> 16)) & dataset.mask) * sizeof<usize>();
  let entry = load<DatasetEntry | null>(bucket);
  while (entry !== null && !isKey(entry, length)) entry = entry.next;
  return entry !== null;
}

/** As in Suricata, an empty buffer is neither in a set nor outside it. */
export function datasetLookup(step: DatasetLookup, cursor: i64): i64 {
  return subject.length > 0 && holds(step.dataset) !== step.negated ? cursor : FAILED;
}
