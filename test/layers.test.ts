import { readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";

/** A folder of src/ may import only from itself and from those before it. */
const LAYERS = "regex hardware memory capture protocols rules detect scan events explain sensor cluster cli".split(" ");

const SOURCE = new URL("../src/", import.meta.url);

/** For each file, those that it imports, be it only for their types. AssemblyScript leaves out the extension. */
function importGraph(): Map<string, string[]> {
  const files = readdirSync(SOURCE, { recursive: true, encoding: "utf8" })
    .map((file) => file.replaceAll(sep, "/"))
    .filter((file) => file.endsWith(".ts"));
  const importsOf = (file: string) =>
    ts
      .preProcessFile(readFileSync(new URL(file, SOURCE), "utf8"))
      .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
      .map(({ fileName }) => posix.join(posix.dirname(file), fileName.replace(/\.js$/, "")))
      .map((path) => (files.includes(`${path}/index.ts`) && !files.includes(`${path}.ts`) ? `${path}/index` : path))
      .map((path) => `${path}.ts`);
  return new Map(files.map((file) => [file, importsOf(file)]));
}

const layerOf = (file: string) => LAYERS.indexOf(file.split("/")[0]);

function importsAgainstLayers(graph: Map<string, string[]>): string[] {
  return [...graph].flatMap(([file, imports]) =>
    imports.filter((other) => layerOf(other) > layerOf(file)).map((other) => `${file} -> ${other}`),
  );
}

/** One circle for each import that leads back to a file on the way to it. */
function circlesIn(graph: Map<string, string[]>): string[] {
  const [circles, visited] = [[], new Set()];
  function visit(file: string, path: string[]) {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(" -> "));
    if (visited.has(file)) return;
    visited.add(file);
    for (const other of new Set(graph.get(file))) visit(other, [...path, file]);
  }
  for (const file of graph.keys()) visit(file, []);
  return circles;
}

const graph = importGraph();

test("every file is in a layer", () => {
  expect(graph.get("cli/main.ts")).toContain("cli/program.ts");
  expect([...graph.keys()].filter((file) => layerOf(file) < 0)).toEqual([]);
});

test("no file imports from a later layer", () => {
  expect(importsAgainstLayers(graph)).toEqual([]);
});

test("no files import each other in a circle", () => {
  expect(circlesIn(graph)).toEqual([]);
});

test("both faults are found where they are made", () => {
  const faulty = new Map([
    ["rules/a.ts", ["capture/b.ts"]],
    ["capture/b.ts", ["rules/a.ts"]],
  ]);
  expect(importsAgainstLayers(faulty)).toEqual(["capture/b.ts -> rules/a.ts"]);
  expect(circlesIn(faulty)).toEqual(["rules/a.ts -> capture/b.ts -> rules/a.ts"]);
});
