import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { Report } from "../../../src/events/report/report.js";
import { fyke, SAMPLE_CAPTURE, SAMPLE_RULES, SAMPLE_SIDS, scratchFolder } from "../../cli/run.js";
import { datagram, exchange } from "../../detect/scan.js";
import { withPage } from "../../support/browser.js";
import { pcap, START_TIME } from "../../support/index.js";

const scratch = scratchFolder();
const NOTHING = {
  ...{ warnings: [], captures: [], failed: [], passedOver: [], flows: 0, alerts: 0, skipped: {} },
  ...{ rulesLoaded: 50, skippedRules: [], ruleWarnings: [], ruleNotices: [] },
};

function reportOf(rules, ...rest) {
  const path = scratch.path("report.html");
  fyke(["scan", "-r", rules, "--report", path, ...rest]);
  return path;
}

/** The page may ask for nothing but its own file, and must raise no error. */
const withReport = (context, path, use) =>
  withPage(context, async (page) => {
    const [url, troubles] = [pathToFileURL(path).href, []];
    page.on("request", (request) => request.url() === url || troubles.push(request.url()));
    page.on("console", (message) => troubles.push(message.text()));
    page.on("pageerror", (error) => troubles.push(error));
    await page.goto(url);
    await page.waitForSelector("main");
    await use(page);
    expect(troubles).toEqual([]);
  });

const texts = (page, selector) => page.locator(selector).allTextContents();
const status = (page) => page.textContent("[role=status]");
const focused = (page) => page.evaluate(() => document.activeElement.textContent);

async function open(page, row) {
  await page.locator(".alert button").nth(row).click();
  await page.waitForSelector(".half");
}

describe("the report of the sample", () => {
  it("has totals, rankings and a profile, and opens an alert to its evidence", (context) =>
    withReport(context, reportOf(SAMPLE_RULES, "--profile", SAMPLE_CAPTURE), async (page) => {
      expect((await texts(page, ".tile strong")).slice(0, 2)).toEqual(["6", "6"]);
      expect(await texts(page, ".alert div")).toEqual(SAMPLE_SIDS.map((sid) => expect.stringContaining(`1:${sid}:1`)));
      expect(await page.textContent("#profile")).toContain("1000003 Request for an image");

      await open(page, 2);
      expect(await page.textContent(".rule-text")).toContain('content:"MZ",depth 2;');
      expect(await texts(page, ".bytes mark")).toEqual(["4d 5a", "40 00 00 00", "50 45 00 00"]);
      expect(await texts(page, ".text mark")).toEqual(["MZ", "@···", "PE··"]);
      expect(await page.textContent(".copyable code")).toBe(
        "ip.addr == 203.0.113.66 && ip.addr == 192.0.2.77 && tcp.port == 8081 && tcp.port == 40000",
      );

      await page.click("#top-sources button >> nth=0");
      expect(await status(page)).toBe("1–3 of 3, filtered from 6");
      await page.selectOption("select", "Priority 2");
      expect(await status(page)).toBe("None, filtered from 6");
      await page.click(".chip");
      expect(await texts(page, ".alert button")).toEqual(["Repeated FTP login failures"]);
    }));

  it("works by keyboard, in light and dark", (context) =>
    withReport(context, reportOf(SAMPLE_RULES, SAMPLE_CAPTURE), async (page) => {
      const press = async (...keys) => {
        for (const key of keys) await page.keyboard.press(key);
      };
      const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
      const light = await background();
      await press("Tab", "Enter");
      expect(await background()).not.toBe(light);

      await press("Tab", "ArrowRight", "ArrowRight", "Enter");
      expect(await texts(page, ".alert button")).toEqual(["SQL injection in a form"]);
      await press("/", "Tab", "Tab", "Enter");
      await page.keyboard.type("tcp -ftp");
      expect(await status(page)).toBe("1–3 of 3, filtered from 6");

      await press("Tab", "Tab", "Enter", ...Array(6).fill("Tab"));
      expect(await focused(page)).toBe("Windows program served as an image");
      await press("End", "ArrowUp", "Enter");
      await page.waitForSelector(".half");
      expect(await texts(page, ".text mark")).toContain("UNION");
      await press("Tab", "Escape");
      expect([await texts(page, ".half"), await focused(page)]).toEqual([[], "SQL injection in a form"]);
    }));

  it("keeps the chart library's licence", () => {
    expect(readFileSync(reportOf(SAMPLE_RULES, SAMPLE_CAPTURE), "utf8")).toMatch(
      /Copyright .* Leon Sorokin\s+Permission is/,
    );
  });
});

it("shows hostile text from packets, rules and file names as text", (context) => {
  const markup = "</script><!--<img src=x onerror=console.log(1)><b>";
  const rules = scratch.write(
    "<b>.rules",
    `alert http any any -> any any (msg:"${markup}\u202e"; http.uri; content:"<img"; sid:1;)
     alert http any any -> any any (content:${markup}; sid:2;)`,
  );
  const target = `/${markup.replaceAll(" ", "/")}`;
  const request = `GET ${target} HTTP/1.1\r\nUser-Agent: ${markup}\x1b\r\n\r\n`;
  const capture = scratch.write("<img src=x>.pcap", pcap(exchange(80, request)));
  return withReport(context, reportOf(rules, "--profile", capture, scratch.write("<b>.pcap", markup)), async (page) => {
    await open(page, 0);
    await page.click("#top-rules button");
    await open(page, 0);
    await page.click("summary");
    await page.waitForSelector("details table");
    expect(await page.locator("img, b").count()).toBe(0);
    expect(await page.textContent(".alert button")).toBe(`${markup}\\u202e`);
    expect(await texts(page, "dd")).toEqual(expect.arrayContaining([target, `${markup}\\x1b`]));
    expect((await texts(page, ".text")).join("")).toContain("<img/src=x");
    expect(await page.textContent("#skipped")).toMatch(/<b>\.pcapnot scanned.*<b>\.rules:2/);
  });
});

it("says so when there is no alert", (context) =>
  withReport(context, reportOf(SAMPLE_RULES, scratch.write("quiet.pcap", pcap([datagram("x")]))), async (page) => {
    expect(await texts(page, ".notice")).toEqual(["No rule raised an alert."]);
  }));

it("leads with what casts doubt on the whole scan", (context) => {
  const rules = scratch.write("home.rules", "alert udp any any -> $HOME_NET any (sid:1;)");
  const variables = ["--var", "HOME_NET=172.16.0.0/12", "--var", "HOMENET=any"];
  return withReport(context, reportOf(rules, ...variables, SAMPLE_CAPTURE), async (page) => {
    expect((await texts(page, ".notice")).join()).toMatch(/no rule uses \$HOMENET.*no flow in .* touches \$HOME_NET/);
  });
});

it("says that a scan was cut short, and what it did not come to", (context) => {
  const cutShort = { code: "signal", reason: "it was stopped by SIGINT", unscanned: ["later.pcap"] };
  const path = scratch.write("cut.html", [...new Report().html({ ...NOTHING, cutShort })].join(""));
  return withReport(context, path, async (page) => {
    expect(await page.textContent(".notice")).toBe("The scan was cut short: it was stopped by SIGINT.");
    expect(await page.textContent("#skipped")).toContain("later.pcapnot scanned");
  });
});

describe("a long report", () => {
  function written(count, mostListed) {
    const rules = Array.from({ length: 50 }, (_, sid) => ({
      gid: 1,
      sid,
      rev: 1,
      priority: 2,
      message: `rule${sid}.`,
      text: "",
    }));
    const report = new Report(mostListed);
    for (let packet = 0; packet < count; packet++) {
      const evidence = [
        { buffer: "payload", length: 6, marks: [], excerpts: [{ start: 0, base64: btoa(`${packet}`) }] },
      ];
      const hosts = { source: `10.${packet >> 16}.${(packet >> 8) & 255}.${packet & 255}`, destination: "192.0.2.1" };
      const time = { seconds: START_TIME + packet, nanoseconds: 0 };
      report.add({ rule: rules[packet % 50], packet, protocol: 47, evidence, ...hosts, ...time }, "long.pcap");
    }
    return scratch.write("long.html", [...report.html({ ...NOTHING, alerts: count })].join(""));
  }

  it("searches, sorts and opens 100,000 alerts, with one page of them in the document", (context) =>
    withReport(context, written(100_000), async (page) => {
      expect(await status(page)).toBe("1–25 of 100,000");
      expect(await page.locator("*").count()).toBeLessThan(1000);
      await page.fill("input", "rule49.");
      await page.click("th.source button");
      await page.press(".alert button >> nth=0", "End");
      expect(await status(page)).toBe("1,976–2,000 of 2,000, filtered from 100,000");
      await open(page, 24);
      expect(await page.textContent(".text")).toBe("99999");
    }));

  it("says how many alerts it leaves out, and keeps the first of each rule", (context) =>
    withReport(context, written(200, 10), async (page) => {
      expect(await page.textContent(".notice")).toContain("Only 50 of the 200 alerts");
    }));
});
