/** One scan's instance of the module in assembly/. What it finds is copied out as text, so it outlives the traffic. */

import { latin1 } from "../../capture/span.js";
import type { Heap } from "../../memory/heap.js";
import { Module } from "../../memory/module.js";
import { Scratch } from "../common/scratch.js";
import { BASE64 } from "./binary.generated.js";
import { Certificate, type PartWalk } from "./certificate.js";
import { Hello } from "./hello.js";
import {
  ChainFieldsView,
  HelloFieldsView,
  JA3_BYTES_PER_BYTE,
  JA3_SPARE_BYTES,
  type PartKind,
  PartView,
} from "./records.generated.js";

interface Exports {
  readHello(start: number, length: number, isClient: boolean, hello: number): void;
  readChain(start: number, length: number, fields: number, room: number): void;
}

const MODULE = new Module<Exports>(BASE64);

/** Enough for nearly every chain. */
const USUAL_PARTS = 256;

/** Each method takes the body of a message that lies in the scanner's memory. */
export class HandshakeReader {
  readonly #wasm: Exports;
  readonly #bytes: Uint8Array;
  readonly #scratch: Scratch;
  readonly #hello: HelloFieldsView;
  readonly #chain: ChainFieldsView;
  readonly #part: PartView;

  constructor(heap: Heap) {
    this.#wasm = heap.instantiate(MODULE);
    this.#bytes = heap.memory.u8;
    this.#scratch = new Scratch(heap);
    this.#hello = new HelloFieldsView(heap.memory);
    this.#chain = new ChainFieldsView(heap.memory);
    this.#part = new PartView(heap.memory);
  }

  readHello(start: number, end: number, isClient: boolean): Hello {
    const address = this.#scratch.reserve(HelloFieldsView.BYTES + JA3_BYTES_PER_BYTE * (end - start) + JA3_SPARE_BYTES);
    this.#wasm.readHello(start, end - start, isClient, address);
    const fields = this.#hello.$move(address);
    const ja3 = address + HelloFieldsView.BYTES;
    return new Hello(latin1(this.#bytes, start, end), fields, latin1(this.#bytes, ja3, ja3 + fields.ja3Length));
  }

  readChain(start: number, end: number, room = USUAL_PARTS): { first: Certificate | undefined; isDamaged: boolean } {
    const address = this.#scratch.reserve(ChainFieldsView.BYTES + room * PartView.BYTES);
    this.#wasm.readChain(start, end - start, address, room);
    const { count, isDamaged } = this.#chain.$move(address);
    if (count > room) return this.readChain(start, end, count);
    const body = latin1(this.#bytes, start, end);
    const walk: PartWalk = (visit) => {
      for (let index = 0; index < count; index++) {
        const part = this.#part.$move(address + ChainFieldsView.BYTES + index * PartView.BYTES);
        visit(part.kind as PartKind, part.tag, body.slice(part.start, part.end));
      }
    };
    return { first: count > 0 ? new Certificate(walk) : undefined, isDamaged: isDamaged !== 0 };
  }
}
