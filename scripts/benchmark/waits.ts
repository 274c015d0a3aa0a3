// What a person waits for on the page, from handing it a file. Each run has a new browser, as a first visit does.

import { join } from "node:path";
import { Driver } from "../../tests/browser/page/driver.mjs";
import { launchChromium, SITE } from "../../tests/browser/support/browser.mjs";
import { serve } from "../../tests/browser/support/server.mjs";
import { count, ms, POINTS, PYTHON, RUNS, run, SCRATCH, table } from "./rig.ts";

const PURPOSES = ["3D print", "Web and games"];

/** The seconds until the mesh is made, until it is drawn, and until the purpose's file is saved. */
async function visit(url: string, file: string, purpose: string): Promise<number[]> {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
    page.setDefaultTimeout(300_000);
    await page.goto(url, { waitUntil: "networkidle" });
    const [ui, started] = [new Driver(page), performance.now()];
    const after = async (event: Promise<unknown>): Promise<number> => {
      await event;
      return (performance.now() - started) / 1000;
    };
    const [made, drawn] = [await after(ui.open(file)), await after(ui.drawn())];
    const full = await ui.status.textContent();
    await ui.choose(purpose);
    await ui.status.filter({ hasText: /\d triangles/, hasNotText: full }).waitFor();
    return [made, drawn, await after(ui.download())];
  } finally {
    await browser.close();
  }
}

export async function waits(): Promise<void> {
  run(PYTHON, "scripts/benchmark/files.py", POINTS, SCRATCH);
  const server = await serve({ "/": SITE });
  const rows: string[][] = [];
  try {
    for (const format of ["PLY", "LAZ"]) {
      const visits: number[][][] = PURPOSES.map(() => []);
      for (let turn = 0; turn < RUNS * PURPOSES.length; turn++) {
        const at = turn % PURPOSES.length;
        visits[at].push(await visit(`${server.url}/`, join(SCRATCH, `scan.${format.toLowerCase()}`), PURPOSES[at]));
      }
      const best = (some: number[][], step: number): string => ms(Math.min(...some.map((times) => times[step])));
      rows.push([format, best(visits.flat(), 0), best(visits.flat(), 1), ...visits.map((some) => best(some, 2))]);
    }
  } finally {
    await server.close();
  }
  const header = ["File", "mesh made", "mesh drawn", ...PURPOSES.map((purpose) => `"${purpose}" saved`)];
  table(`From dropping ${count(POINTS)} points on the page, in ms`, header, rows);
}
