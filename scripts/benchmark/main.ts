// Called by scripts/bench with the points, the runs and the names of the parts.

import { availableParallelism, cpus, totalmem } from "node:os";
import { aligning } from "./aligning.ts";
import * as parts from "./parts.ts";
import { HERMESH, run, withTab } from "./rig.ts";
import { solids } from "./solids.ts";

const machine = `${cpus()[0].model}, ${availableParallelism()} threads, ${Math.round(totalmem() / 2 ** 30)} GiB`;
const browser = await withTab(async (tab) => tab.version);
console.log(`${machine}; Chromium ${browser}; ${run(HERMESH, "--version")}`);
for (const part of process.argv.slice(4)) await { ...parts, aligning, solids }[part as keyof typeof parts]();
