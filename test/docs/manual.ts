/** Reads the README and the pages under docs/, as far as their tests need: code blocks, links and anchors. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const CODE_BLOCK = /^```(\S*)(.*)\n([\s\S]*?)^```$/gm;
const CODE_SPAN = /`[^`\n]*`/g;

/** The anchors that GitHub gives to headings. A repeated one is numbered. */
function anchorsOf(headings) {
  const slugs = headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
  return slugs.map((slug, at) => {
    const earlier = slugs.slice(0, at).filter((other) => other === slug).length;
    return earlier > 0 ? `${slug}-${earlier}` : slug;
  });
}

export function parsePage(text) {
  const prose = text.replace(CODE_BLOCK, "");
  return {
    blocks: [...text.matchAll(CODE_BLOCK)].map(({ 1: language, 2: attributes, 3: code, index }) => ({
      language,
      title: /title="([^"]+)"/.exec(attributes)?.[1],
      code,
      line: text.slice(0, index).split("\n").length,
    })),
    links: [...prose.replace(CODE_SPAN, "").matchAll(/\]\(([^)\s]+)\)/g)].map(([, target]) => target),
    anchors: anchorsOf([...prose.matchAll(/^#+ (.*)$/gm)].map(([, heading]) => heading)),
  };
}

export const filesUnder = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));

export const PAGES = new Map(
  ["README.md", ...filesUnder("docs").filter((path) => path.endsWith(".md"))].map((path) => [
    path,
    parsePage(readFileSync(path, "utf8")),
  ]),
);
