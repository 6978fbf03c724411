import { spawnSync } from "node:child_process";

/** Whether to skip the tests that need a tool. Under CI they run, and fail for the lack of it. */
export function lacks(tool, flag = "-V") {
  if (process.env.CI === "true" || !spawnSync(tool, [flag]).error) return false;
  console.warn(`${tool} is not installed: skipping the tests that need it`);
  return true;
}
