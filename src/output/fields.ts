// The spellings of time and protocol that the alert formats share.
import type { Alert } from "../detect/index.js";

const LAST_SECOND = 253_402_300_799; // of the year 9999

/** Alerts come in order of time, often many in one second. */
const latest = { seconds: Number.NaN, text: "" };

/** `2024-01-31T12:00:00.000123`, in UTC. A damaged capture's time is held to the years that fit. */
export function isoTime({ seconds, nanoseconds }: Alert): string {
  if (seconds !== latest.seconds) {
    latest.seconds = seconds;
    latest.text = new Date(Math.min(Math.max(seconds, 0), LAST_SECOND) * 1000).toISOString().slice(0, 19);
  }
  return `${latest.text}.${String(Math.floor(nanoseconds / 1000)).padStart(6, "0")}`;
}

const PROTOCOL_NAMES: Readonly<Record<number, string>> = {
  1: "ICMP",
  2: "IGMP",
  6: "TCP",
  17: "UDP",
  47: "GRE",
  50: "ESP",
  51: "AH",
  58: "IPv6-ICMP",
  132: "SCTP",
};

export const protocolName = ({ protocol }: Alert): string => PROTOCOL_NAMES[protocol] ?? String(protocol);
