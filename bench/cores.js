// The cores that a benchmark runs on. V8 compiles and collects garbage on threads of its own, so a program beside a
// peer is held to one core with all its threads.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";

/** The first `count` of the cores that this process may use, as `taskset` takes them. */
export function cores(count) {
  const list = /^Cpus_allowed_list:\s*(.*)$/m.exec(readFileSync("/proc/self/status", "utf8"))[1];
  const allowed = list.split(",").flatMap((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, at) => first + at);
  });
  return allowed.slice(0, count).join(",");
}

const moveTo = (list) => spawnSync("taskset", ["--all-tasks", "-c", "-p", list, `${process.pid}`]).status === 0;

/** Does `work` with this process, and any that it starts, held to one core. */
export function onOneCore(work) {
  const before = process.platform === "linux" ? cores(Infinity) : undefined;
  if (before === undefined || !moveTo(cores(1))) {
    console.log("\nWithout taskset these figures are not those of one core: V8's own threads may use others.");
    return work();
  }
  try {
    return work();
  } finally {
    moveTo(before);
  }
}
