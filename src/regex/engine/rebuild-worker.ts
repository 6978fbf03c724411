// The other thread's side of a rebuild.

import { build } from "./build.js";
import { isNode, type Job, nodeThreads } from "./rebuild.js";

const run = ({ definitions, switches }: Job): ReturnType<typeof build> => build(definitions, switches);

if (isNode) nodeThreads().then(({ parentPort, workerData }) => parentPort?.postMessage(run(workerData)));
else self.onmessage = ({ data }) => self.postMessage(run(data));
