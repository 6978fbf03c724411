// The commands of the scanners that bench/scan.js times. Each is set to do the same job: all alerts, as JSON.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readRuleFiles } from "../dist/rules/files.js";

/** The peers take one file of rules, and no folder or archive. */
function joinRules(rules, file) {
  const texts = readRuleFiles(rules).flatMap(({ name, text }) => (name.endsWith(".config") ? [] : [text]));
  writeFileSync(file, `${texts.join("\n")}\n`);
  return file;
}

/** Snort with what fyke has no counterpart of switched off, and with no cap on the alerts of one packet. */
export function snortScanner(prefix, rules, folder) {
  const settings = [
    ...["appid", "normalizer", "port_scan", "reputation"].map((module) => `${module} = nil`),
    "event_queue = { log = 1000, max_queue = 1000 }",
    "search_engine = { search_method = 'hyperscan', max_queue_events = 100 }",
  ];
  const command = [
    ...["env", `LD_LIBRARY_PATH=${prefix}/lib`, `${prefix}/bin/snort`, "-c", `${prefix}/etc/snort/snort.lua`],
    ...["--lua", settings.join(" "), "-R", joinRules(rules, join(folder, "snort.rules"))],
    ...["-q", "-k", "none", "-s", "65535", "-A", "json"],
  ];
  return { name: "Snort 3 on Hyperscan", command: (capture) => [...command, "-r", capture] };
}

const ALERTS_ONLY = "outputs:\n  - eve-log:\n      enabled: yes\n      filename: /dev/null\n      types: [alert]\n";
/** The key `outputs` of a YAML file, with the indented, blank and comment lines under it. */
const OUTPUTS = /^outputs:.*\n(?:(?:[\s#].*)?\n)*/m;

/** Suricata on one thread, with the settings of `configuration` but for its logs. */
export function suricataScanner(configuration, rules, folder) {
  const stock = readFileSync(configuration, "utf8");
  if (!OUTPUTS.test(stock)) throw new Error(`${configuration} has no section "outputs"`);
  const yaml = join(folder, "suricata.yaml");
  writeFileSync(yaml, stock.replace(OUTPUTS, ALERTS_ONLY));
  const settings = {
    "mpm-algo": "hs",
    "spm-algo": "hs",
    "stream.midstream": true,
    "packet-alert-max": 1000,
    "stats.enabled": false,
    "unix-command.enabled": false,
    "logging.outputs.1.file.enabled": false,
  };
  const command = [
    ...["suricata", "-v", "-c", yaml, "-S", joinRules(rules, join(folder, "suricata.rules")), "-l", folder],
    ...["-k", "none", "--runmode", "single"],
    ...Object.entries(settings).flatMap(([name, value]) => ["--set", `${name}=${value}`]),
  ];
  return {
    name: "Suricata on Hyperscan",
    command: (capture) => [...command, "-r", capture],
    // Its start takes many times as long as its scan, and varies by as much as the scan takes.
    loggedSeconds(log) {
      const seconds = /time elapsed ([\d.]+)s/.exec(log)?.[1];
      if (seconds === undefined) throw new Error(`Suricata did not log the time of its scan:\n${log}`);
      return Number(seconds);
    },
  };
}
