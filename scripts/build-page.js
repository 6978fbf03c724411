// Bundles the report's script and style, with the chart library and its licence, into a module of two strings.
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

const path = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));

function bundle(entry) {
  const entryPoints = [path(`src/events/report/page/${entry}`)];
  const { text } = buildSync({ entryPoints, bundle: true, minify: true, write: false, target: "es2022" })
    .outputFiles[0];
  if (/<\/(?:script|style)|<!--/i.test(text)) throw new Error(`${entry} holds text that would end its element`);
  return text;
}

// A browser hashes the script after it has changed each CRLF to a newline.
const licence = readFileSync(createRequire(import.meta.url).resolve("uplot/LICENSE"), "utf8").replaceAll("\r", "");

writeFileSync(
  path("src/events/report/page.generated.ts"),
  `export const SCRIPT: string = ${JSON.stringify(`/* Includes uPlot.\n\n${licence}*/\n${bundle("main.ts")}`)};
export const STYLE: string = ${JSON.stringify(bundle("style.css"))};
`,
);
