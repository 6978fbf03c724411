// Finds the frames in the bytes of a pcap or pcapng file. The capture module includes this one.

import { nextOfPcap } from "./pcap";
import { nextOfPcapng } from "./pcapng";
import { FileFormat, Found, Input } from "./records";

/** Reads on until it has filled in `input.frame`, or has come to something else that the caller must see to. */
export function nextFrame(input: Input): Found {
  return input.format === FileFormat.Pcap ? nextOfPcap(input) : nextOfPcapng(input);
}
