// What another module imports in order to read buffers. Each is described in index.ts.

import { Traffic } from "../../../capture/assembly/records";
import { Buffer, Numbers } from "./records";

export declare function openBuffers(traffic: Traffic): void;
export declare function buffer(number: i32): Buffer;
export declare function numbers(number: i32): Numbers;
