// Gives the buffers and numbers of the open packet or PDU by their numbers in a `FieldTable`. Each is found once, when
// it is first asked for. Only the fields of a message that is there, and a few transforms, need a call to TypeScript.

import { Traffic } from "../../../capture/assembly/records";
import { free } from "../../../memory/assembly/heap";
import { Buffer, Numbers, Source } from "./records";
import { allocateOrFail, releaseScratch } from "./scratch";
import {
  BUFFER_BYTES,
  setAddress,
  setBytes,
  setIpHeader,
  setTransformed,
  setTransportHeader,
  setWholePayload,
} from "./sources";

export { reserve } from "./scratch";
export { setBytes };

/** Fills in where a buffer comes from. */
declare function describeBuffer(number: i32, buffer: Buffer): void;
/** Comes before the first of the calls below that read the traffic's message. */
declare function openMessage(traffic: Traffic): void;
/** These fill in what the open traffic has. The record comes to them saying that it has nothing. */
declare function readMessageBuffer(number: i32, buffer: Buffer): void;
declare function transformBuffer(number: i32, buffer: Buffer, base: Buffer): void;
declare function readMessageNumbers(number: i32, numbers: Numbers): void;

let traffic = changetype<Traffic>(0);
let stamp: f64 = 0;
let isMessageOpen = false;
/** By number, the address of each record, or 0 until it is first asked for. A record never moves. */
let records: usize = 0;
let capacity = 0;

/** Forgets the buffers of the last packet or PDU. */
export function openBuffers(next: Traffic): void {
  traffic = next;
  stamp += 1;
  isMessageOpen = false;
  releaseScratch();
}

function growRecords(atLeast: i32): void {
  const larger = allocateOrFail(2 * atLeast * sizeof<usize>());
  memory.fill(larger, 0, 2 * atLeast * sizeof<usize>());
  memory.copy(larger, records, capacity * sizeof<usize>());
  free(records);
  records = larger;
  capacity = 2 * atLeast;
}

/** The table grows when rules are added to a scan that is under way. */
function recordOf(number: i32): usize {
  return number < capacity ? load<usize>(records + number * sizeof<usize>()) : 0;
}

function addRecord(number: i32, bytes: i32): usize {
  if (number >= capacity) growRecords(number + 1);
  const record = allocateOrFail(bytes);
  memory.fill(record, 0, bytes);
  store<usize>(records + number * sizeof<usize>(), record);
  return record;
}

function addBuffer(number: i32): Buffer {
  const added = changetype<Buffer>(addRecord(number, BUFFER_BYTES));
  describeBuffer(number, added);
  return added;
}

function ensureMessage(): void {
  if (!isMessageOpen) openMessage(traffic);
  isMessageOpen = true;
}

function fillTransformed(number: i32, found: Buffer): void {
  const base = buffer(found.base);
  found.isToCome = base.isToCome;
  if (base.count === 0) return;
  if (found.source === Source.ByteTransform) setTransformed(found, base);
  else transformBuffer(number, found, base);
}

function fill(number: i32, found: Buffer): void {
  found.count = found.length = 0;
  found.isToCome = false;
  switch (<i32>found.source) {
    case Source.Payload:
      setWholePayload(found, traffic);
      break;
    case Source.PktData:
      setBytes(found, traffic.payload, traffic.payloadLength);
      break;
    case Source.RawData:
      setBytes(found, traffic.raw, traffic.rawLength);
      break;
    case Source.FileData:
      if (traffic.fileData !== 0 && traffic.fileDataLength > 0)
        setBytes(found, traffic.fileData, traffic.fileDataLength);
      break;
    case Source.SourceAddress:
      setAddress(found, traffic.source);
      break;
    case Source.DestinationAddress:
      setAddress(found, traffic.destination);
      break;
    case Source.IpHeader:
      setIpHeader(found, traffic);
      break;
    case Source.TransportHeader:
      setTransportHeader(found, traffic);
      break;
    case Source.Message:
    case Source.MessageOrPayload:
      if ((found.kinds >> traffic.message) & 1) {
        ensureMessage();
        readMessageBuffer(number, found);
      } else if (found.source === Source.MessageOrPayload) setWholePayload(found, traffic);
      break;
    default:
      fillTransformed(number, found);
  }
  found.stamp = stamp;
}

export function buffer(number: i32): Buffer {
  const known = recordOf(number);
  const found = known === 0 ? addBuffer(number) : changetype<Buffer>(known);
  if (found.stamp !== stamp) fill(number, found);
  return found;
}

export function numbers(number: i32): Numbers {
  const known = recordOf(number);
  const found = changetype<Numbers>(known === 0 ? addRecord(number, offsetof<Numbers>()) : known);
  if (found.stamp === stamp) return found;
  found.count = 0;
  if (traffic.message !== 0) {
    ensureMessage();
    readMessageNumbers(number, found);
  }
  found.stamp = stamp;
  return found;
}
