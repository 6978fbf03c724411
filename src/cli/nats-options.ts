// What the commands that use NATS share: their options, and the connection. The client is loaded only to connect.
import { type Command, Option } from "commander";
import type { Link } from "../cluster/link.js";
import { parseCount } from "./alert-options.js";
import { Failure } from "./failure.js";
import { say } from "./terminal.js";

export interface NatsOptions {
  nats?: string;
  natsCreds?: string;
  natsCa?: string;
  natsCert?: string;
  natsKey?: string;
  natsWait?: number;
}

const WAIT_SECONDS = 20;
const LONGEST_TIMER = 2_000_000;
const GROUP = "NATS options:";

/** `purpose` says what the command does with the server, and `own` are its further options that need one. */
export function addNatsOptions(
  command: Command,
  purpose: string,
  { required = false, own = [] as Option[] } = {},
): Command {
  const others = [
    new Option("--nats-creds <FILE>", "a NATS credentials file"),
    new Option("--nats-ca <FILE>", "the certificate authority that the server's certificate comes from"),
    new Option("--nats-cert <FILE>", "a client certificate"),
    new Option("--nats-key <FILE>", "the key of the client certificate"),
    new Option(
      "--nats-wait <SECONDS>",
      `how long a server, or every worker, may be away (default: ${WAIT_SECONDS})`,
    ).argParser(parseCount),
    ...own,
  ];
  for (const option of [new Option("--nats <URL>", purpose).makeOptionMandatory(required), ...others]) {
    command.addOption(option.helpGroup(GROUP));
  }
  return command.hook("preAction", () => {
    const given = others.find((option) => command.getOptionValue(option.attributeName()) !== undefined);
    if (given && command.getOptionValue("nats") === undefined) throw new Failure(`${given.long} goes with --nats`);
  });
}

export async function openLink(options: NatsOptions, command: string): Promise<Link> {
  const { Link } = await import("../cluster/link.js");
  const { nats = "", natsCreds, natsCa, natsCert, natsKey, natsWait = WAIT_SECONDS } = options;
  return Link.open(
    { url: nats, credentials: natsCreds, authority: natsCa, certificate: natsCert, key: natsKey },
    { name: `fyke ${command}`, patience: Math.min(natsWait, LONGEST_TIMER), log: say },
  );
}
