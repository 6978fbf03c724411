// Most rules hold only for traffic to or from `$HOME_NET`. If it names the wrong network they find nothing, and a scan
// that should be full of alerts looks clean.
import type { Flow } from "../capture/index.js";
import { AddressTable } from "../detect/program/endpoints.js";
import type { Ranges } from "../rules/rule.js";

export interface HomeNetFinding {
  /** The value of `$HOME_NET`, if rules depend on it and no flow has touched it. */
  untouchedHomeNet?: string;
}

export class HomeNetWatch {
  readonly #addresses: AddressTable;
  #untouched: string | undefined;

  constructor({ text, addresses }: { text: string; addresses: Ranges<bigint> }) {
    this.#addresses = new AddressTable(addresses);
    this.#untouched = text;
  }

  get finding(): HomeNetFinding {
    return this.#untouched === undefined ? {} : { untouchedHomeNet: this.#untouched };
  }

  see({ client, server }: Flow): void {
    if (this.#untouched === undefined) return;
    if (this.#addresses.has(client) || this.#addresses.has(server)) this.#untouched = undefined;
  }
}
