// Headless Chromium for tests.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];

function findChromium() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return ["chromium", "chromium-browser", "google-chrome"]
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync);
}

/** Gives what `use` makes of a new page. Without Chromium the test is skipped, or fails in CI. */
export async function withPage(context, use) {
  const executablePath = findChromium();
  if (!executablePath && process.env.CI === "true") throw new Error("Chromium is not on the PATH");
  if (!executablePath) context.skip("Chromium is not on the PATH; install the chromium package");
  const browser = await chromium.launch({ executablePath, args: QUIET });
  try {
    return await use(await browser.newPage());
  } finally {
    await browser.close();
  }
}
