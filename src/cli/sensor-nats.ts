// `fyke sensor --nats`: rules that are pushed, and alerts that are published. Loaded only under that option.
import { hostname } from "node:os";
import { AlertFeed } from "../cluster/alert-feed.js";
import { PushedRules } from "../cluster/pushed-rules.js";
import { FORMATS, lineOf } from "../events/formats.js";
import type { Dialect } from "../scan/index.js";
import type { AlertSink, RuleSupply } from "../sensor/parts.js";
import { type NatsOptions, openLink } from "./nats-options.js";

export interface SensorNatsOptions extends NatsOptions {
  natsName?: string;
  natsBuffer?: number;
}

/** What a sensor has without NATS. */
export interface LocalParts {
  rules: RuleSupply;
  hasRules: boolean;
  sink: AlertSink;
  /** What alerts call the input. */
  file: string;
}

export interface Uplink {
  /** Of the latest pushed rules, if there are any yet. */
  pushedDialect(): Dialect | undefined;
  rules: RuleSupply;
  sink: AlertSink;
  feed: AlertFeed;
  close(): Promise<void>;
}

/** The pushed rules come after the sensor's own, and alerts are published as well as printed. */
export async function openUplink(options: SensorNatsOptions, capacity: number, local: LocalParts): Promise<Uplink> {
  const link = await openLink(options, "sensor");
  try {
    const feed = await AlertFeed.open(link, options.natsName ?? hostname().replace(/[^\w-]/g, "_"), capacity);
    const pushed = new PushedRules(link);
    await pushed.first(!local.hasRules);
    return {
      pushedDialect: () => pushed.dialect,
      rules: {
        sources: async () => [...(await local.rules.sources()), ...(await pushed.files())],
        followAlso: local.rules.followAlso,
        follow(onChange) {
          const unfollow = [local.rules.follow(onChange), pushed.follow(onChange)];
          return () => unfollow.map((stop) => stop());
        },
      },
      sink: {
        write(alert) {
          local.sink.write(alert);
          feed.write(lineOf(FORMATS.eve, alert, local.file));
        },
        flush: () => local.sink.flush().then(() => feed.flush()),
      },
      feed,
      close: () => link.close(),
    };
  } catch (error) {
    await link.close();
    throw error;
  }
}
