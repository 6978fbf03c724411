// Writes samples/sample.pcap. Run it with `npx vite-node scripts/write-sample.ts`.
import { writeFileSync } from "node:fs";
import { sampleCapture } from "./sample-capture.js";

writeFileSync(new URL("../samples/sample.pcap", import.meta.url), sampleCapture());
