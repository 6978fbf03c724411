// The progress bar of a scan.
import { byteSize, counted } from "../events/text.js";

const WIDTH = 24;

export interface Progress {
  bytesRead: number;
  /** Undefined where the input is a stream. */
  totalBytes: number | undefined;
  seconds: number;
  alerts: number;
}

export function progressLine({ bytesRead, totalBytes, seconds, alerts }: Progress): string {
  const figures = `${byteSize(bytesRead)}  ${byteSize(Math.round(bytesRead / seconds))}/s  ${counted(alerts, "alert")}`;
  if (!totalBytes) return figures;
  const share = Math.min(1, bytesRead / totalBytes);
  return `[${"#".repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, ".")}] ${Math.floor(share * 100)}%  ${figures}`;
}
