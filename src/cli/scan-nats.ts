// `fyke scan --nats`: a rule set whose scans run on workers. Loaded only under that option.
import { Job, type JobCapture, type JobOptions } from "../cluster/job.js";
import { bundleRules } from "../cluster/rules.js";
import { byteSize } from "../events/text.js";
import type { RuleSet, ScanSummary } from "../scan/index.js";
import { atExit } from "./clean-up.js";
import { causeOf } from "./failure.js";
import { type NatsOptions, openLink } from "./nats-options.js";
import { loadOptions, type RuleOptions } from "./rule-options.js";
import { say, showStatus } from "./terminal.js";

type Options = RuleOptions & NatsOptions & { rules: string[] };

/** Captures are sent ahead, so `scan` takes them in the order given here. It connects at its first call. */
export function rulesOnWorkers(
  captures: JobCapture[],
  options: Options,
  plan: Omit<JobOptions, "onSent">,
): RuleSet & { soFar(): ScanSummary | undefined } {
  const rules = bundleRules(options.rules, loadOptions(options));
  let job: Job | undefined;

  async function begin(): Promise<Job> {
    const link = await openLink(options, "scan");
    const onSent = (name: string, bytes: number): void => showStatus(`sent ${byteSize(bytes)} of ${name}`);
    const begun = new Job(link, rules, captures, { ...plan, onSent });
    atExit(async () => {
      await begun
        .close()
        .catch((error) => say(`warning: the job stays on the server until it expires: ${causeOf(error)}`));
      await link.close();
      for (const { source } of captures) if (source === process.stdin) process.stdin.destroy();
    });
    return begun;
  }

  return {
    ...rules,
    soFar: () => job?.soFar(),
    async scan(_capture, onAlert, { onProgress = () => {} } = {}) {
      job ??= await begin();
      return job.scanNext(onAlert, onProgress);
    },
  };
}
