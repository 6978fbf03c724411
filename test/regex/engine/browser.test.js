import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { expect, test } from "vitest";
import { withPage } from "../../support/browser.js";

test("the package root runs in a browser, web worker and generated code included", async (context) => {
  const server = createServer(async (request, response) => {
    const script = await readFile(new URL(`../../../dist${request.url}`, import.meta.url)).catch(() => undefined);
    response.writeHead(200, { "content-type": script ? "text/javascript" : "text/html" }).end(script);
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  context.onTestFinished(() => server.close());

  const result = await withPage(context, async (page) => {
    await page.goto(`http://127.0.0.1:${server.address().port}/`);
    // A string, because the test runner would rewrite the import in a function.
    return page.evaluate(`import("/regex/engine/index.js").then(async ({ compile, load }) => {
      const set = load(compile([/évil\\d+/i, "user=.*admin", { pattern: "\\\\p{Greek}{2}", flags: "u" }]).serialize());
      set.add(["(o)\\\\1"]);
      await set.optimize();
      const ends = [];
      const stream = set.openStream((id, end) => ends.push([id, end]));
      for (const chunk of ["user=ro", "ot-admin"]) stream.write(new TextEncoder().encode(chunk));
      let modules = 0;
      WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
        construct: (Instance, parameters) => ++modules && new Instance(...parameters),
      });
      const { captures } = compile([/\\b(\\w+) \\1\\b/]).exec("one two ".repeat(10_000) + "two");
      return { captures, modules, found: set.find("αβ ÉVIL7"), ends, pending: set.stats().pending };
    })`);
  });

  expect(result).toEqual({
    captures: ["two two", "two"],
    modules: 1,
    found: [
      { id: 2, start: 0, end: 2 },
      { id: 0, start: 3, end: 8 },
    ],
    ends: [
      [3, 8],
      [1, 15],
    ],
    pending: 0,
  });
});
