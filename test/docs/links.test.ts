import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { PAGES, parsePage } from "./manual.js";

function leadsSomewhere(page, link) {
  const [file, anchor] = link.split("#");
  const target = file === "" ? page : join(dirname(page), file);
  return anchor === undefined ? existsSync(target) : PAGES.get(target)?.anchors.includes(anchor) === true;
}

it("reads links and anchors as GitHub does, and none inside code", () => {
  const text = "# `fyke/ids` --json\n## A\n## A\n[`a`](b.md#c) `[d](e)`\n```sh\n# f\n[g](h)\n```\n";
  expect(parsePage(text)).toMatchObject({ links: ["b.md#c"], anchors: ["fykeids---json", "a", "a-1"] });
});

it("has a file and a heading for every link in the manual", () => {
  const broken = [...PAGES].flatMap(([page, { links }]) =>
    links.filter((link) => !/^https?:/.test(link) && !leadsSomewhere(page, link)).map((link) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

it("lists every page in the README", () => {
  const { links } = PAGES.get("README.md");
  expect([...PAGES.keys()].filter((page) => !links.includes(page))).toEqual(["README.md"]);
});
