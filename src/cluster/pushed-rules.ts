// The rule set that `fyke rules push` publishes and sensors follow.
import type { Dialect } from "../rules/dialect.js";
import { type RuleFile, withPrefix } from "../rules/rule-file.js";
import { Bucket } from "./bucket.js";
import { ClusterError } from "./error.js";
import { decode, NAMES, RuleBundle } from "./format.js";
import type { Link } from "./link.js";

/** A notice is lost on a sensor that is away, so sensors also look by themselves. */
const LOOK_MS = 2000;

export async function pushRules(link: Link, bundle: Uint8Array): Promise<void> {
  const bucket = new Bucket(link, NAMES.rulesBucket);
  await bucket.ensure();
  await bucket.put(NAMES.currentRules, bundle);
  link.connection.publish(NAMES.rulesNotice);
}

export class PushedRules {
  readonly #link: Link;
  readonly #bucket: Bucket;
  /** Of the newest set that has been seen. One that vanishes from the server stays in force. */
  #digest: string | undefined;
  #fetched: { digest: string; bundle: RuleBundle } | undefined;

  constructor(link: Link) {
    this.#link = link;
    this.#bucket = new Bucket(link, NAMES.rulesBucket);
  }

  /** Fetches the first set. If there is none yet and one is required, it waits for a push. */
  async first(isRequired: boolean): Promise<void> {
    if (!(await this.#look()) && isRequired) await this.#awaitPush();
    await this.files();
  }

  /** Of the set that `files` gave last. */
  get dialect(): Dialect | undefined {
    return this.#fetched?.bundle.dialect;
  }

  /** Their names are marked, to tell them from files of the sensor's own. */
  async files(): Promise<RuleFile[]> {
    const digest = this.#digest;
    if (digest !== undefined && digest !== this.#fetched?.digest) {
      const bytes = await this.#bucket.read(NAMES.currentRules).catch((error) => {
        // The next look finds the set new again.
        this.#digest = this.#fetched?.digest;
        throw error;
      });
      this.#fetched = { digest, bundle: decode(RuleBundle, bytes, "the pushed rule set") };
    }
    return withPrefix("nats:", this.#fetched?.bundle.files ?? []);
  }

  /** Calls `onChange` after each push, until the result is called. */
  follow(onChange: () => void): () => void {
    const link = this.#link;
    // A look that fails is made up for by the next.
    const look = (): void =>
      void (
        link.isUp &&
        this.#look().then(
          (isNew) => isNew && onChange(),
          () => {},
        )
      );
    const notices = link.connection.subscribe(NAMES.rulesNotice, { callback: look });
    const timer = setInterval(look, LOOK_MS);
    return () => {
      clearInterval(timer);
      notices.unsubscribe();
    };
  }

  /** Resolves to whether there is a new set. */
  async #look(): Promise<boolean> {
    const digest = await this.#bucket.digestOf(NAMES.currentRules);
    if (digest === undefined || digest === this.#digest) return false;
    this.#digest = digest;
    return true;
  }

  async #awaitPush(): Promise<void> {
    const { server, options } = this.#link;
    options.log(`waiting up to ${options.patience} s for rules to be pushed`);
    await new Promise<void>((resolve) => {
      const end = (): void => {
        clearTimeout(timer);
        unfollow();
        resolve();
      };
      const timer = setTimeout(end, 1000 * options.patience);
      const unfollow = this.follow(end);
    });
    if (this.#digest !== undefined || (await this.#look())) return;
    throw new ClusterError(
      `no rules have been pushed to ${server}: run "fyke rules push", or give the sensor -r RULES`,
    );
  }
}
