/** The capture module's entry points. Each is described where it is written, in assembly/. */
import { Module } from "../memory/module.js";
import { BASE64 } from "./binary.generated.js";
import type { Found } from "./file/records.generated.js";

export interface CaptureExports {
  start(settings: number): number;
  analyse(input: number): Found;
  advanceTo(seconds: number): void;
  expire(time: number): void;
  flushFlows(after: number, upTo: number): void;
  abandonCurrentFlow(): void;
  pduRecord(): number;

  hasUndelivered(channel: number): number;
  wait(channel: number): number;
  draftPdu(channel: number, length: number): void;
  draftPlainPdu(channel: number, length: number): void;
  sendPdu(channel: number): void;
  changeProtocol(connection: number, meanwhile: number): void;
}

export const CAPTURE = new Module<CaptureExports>(BASE64);
