// Retakes the pictures of the samples (`samples`), or those in the docs (`docs`), from the built site. Further
// arguments name the only ones to take.

import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { launchChromium, ROOT, SITE } from "../support/browser.mjs";
import { serve } from "../support/server.mjs";
import { plyFile, textFile } from "./clouds.mjs";
import { Driver } from "./driver.mjs";
import { middles, mouse } from "./hands.mjs";
import { boxHalves, seeded, stone, yard } from "./scenes.mjs";

const DESKTOP = { viewport: { width: 1360, height: 860 } };
const PHONE = { viewport: { width: 390, height: 780 }, deviceScaleFactor: 1.5, hasTouch: true, isMobile: true };
const DARK = { ...DESKTOP, colorScheme: "dark" };

const showing = (step, text) => async (ui) => {
  await ui.step(step);
  await ui.page.getByText(text).first().waitFor({ state: "attached" });
};

async function lassoSpines(ui) {
  await ui.tool("Clean", "Lasso");
  const around = (at) => [Math.cos(at / 8) * (170 + 22 * Math.sin(at / 2.7)) + 720, Math.sin(at / 8) * 150 + 290];
  await mouse.stroke(
    ui,
    Array.from({ length: 50 }, (_, at) => around(at)),
  );
  await ui.page.getByText("are in the lasso").waitFor();
}

async function outlineHeap(ui) {
  await ui.open(yard());
  const corners = await middles(ui, "red", "green", "blue", "yellow");
  await ui.tool("Check", "Heap volume");
  await mouse.place(ui, ...corners);
  await ui.fact("Above");
}

async function pickPairs(ui) {
  await ui.open(boxHalves(0.008));
  await ui.button(/^Place by hand/).click();
  for (const side of ["own", "others"]) {
    const pane = ui.within(`.pane.${side} canvas[role=application]`);
    await mouse.place(pane, ...(await middles(pane, "red", "green", "blue")));
  }
}

async function inspectStone(ui) {
  await ui.open(plyFile("drawing.ply", stone(40_000)));
  const reference = textFile("drawing.ply", (await ui.download()).buffer);
  const random = seeded(1);
  const flaw = ([x, y, z], toX, toY) => (z > 0 ? Math.exp(-((x - toX) ** 2 + (y - toY) ** 2) / 0.05) : 0);
  const lift = (toward) =>
    0.03 * flaw(toward, 0.6, 0.4) - 0.03 * flaw(toward, -0.2, 0.1) + 0.006 * (random() + random() - 1);
  await ui.open(plyFile("casting.ply", stone(150_000, lift)));
  await ui.step("Shape");
  await ui.control("Up direction").selectOption("y");
  await ui.drop([reference], ui.page.getByText("Drop a reference"));
  await ui.fact("Within tolerance");
}

/** Each picture's name, its address, its browser, and what is done and waited for before it is taken. */
const PICTURES = [
  ["page-empty", "", DESKTOP, ({ page }) => page.getByText("threads").waitFor()],
  ["page", "?sample=urchin&unit=mm", DESKTOP, showing("Open", "Watertight")],
  ["page-lasso", "?sample=urchin&unit=mm&detail=0.5", DESKTOP, lassoSpines],
  ["page-scans", "?sample=scans&align=1&unit=mm&view=scans", DESKTOP, showing("Open", "piece")],
  ["page-pairs", "?align=1&up=z", DESKTOP, pickPairs],
  ["page-deviation", "?detail=0.5", DESKTOP, inspectStone],
  ["page-heap", "?up=y&unit=m", DESKTOP, outlineHeap],
  ["page-distance", "?sample=knot&distance=1", DARK, showing("Check", "in scan units")],
  ["page-section", "?sample=gear&section=y,0.5&supportScale=2", DESKTOP, showing("Check", "in scan units")],
  [
    "page-web",
    "?sample=urchin&format=glb&maxTriangles=5000&texture=2048&upright=1",
    DESKTOP,
    showing("Download", " MB"),
  ],
  [
    "page-phone",
    "?sample=valley&format=3mf&solid=1&upright=1&size=100",
    { ...PHONE, colorScheme: "dark" },
    showing("Download", " MB"),
  ],
];

const [server, browser] = await Promise.all([serve({ "/": SITE }), launchChromium()]);

async function withPage(query, options, prepare, take) {
  const page = await browser.newPage({ serviceWorkers: "block", ...options });
  page.setDefaultTimeout(180_000);
  await page.goto(`${server.url}/${query}`);
  const ui = new Driver(page);
  if (query.includes("sample")) await ui.triangles();
  await prepare(ui);
  if (query) await ui.within("canvas:visible >> nth=-1").drawn();
  await take(ui);
  await page.close();
}

/** The middle of the canvas, with its clear background. */
function thumbnail(canvas) {
  const small = Object.assign(document.createElement("canvas"), { width: 400, height: 270 });
  const context = Object.assign(small.getContext("2d"), { imageSmoothingQuality: "high" });
  const scale = (1.1 * small.height) / canvas.height;
  const [width, height] = [canvas.width * scale, canvas.height * scale];
  context.drawImage(canvas, (small.width - width) / 2, (small.height - height) / 2, width, height);
  return small.toDataURL("image/webp", 0.85).split(",")[1];
}

const isWanted = (name) => process.argv.length <= 3 || process.argv.slice(3).includes(name);

if (process.argv[2] === "samples") {
  for (const sample of ["urchin", "gear", "knot", "valley", "scans"].filter(isWanted)) {
    await withPage(
      `?sample=${sample}${sample === "scans" ? "&align=1&view=scans" : ""}`,
      { viewport: { width: 1100, height: 690 } },
      showing("Open", "piece"),
      async ({ canvas }) => {
        await writeFile(
          join(ROOT, `www/page/samples/pictures/${sample}.webp`),
          await canvas.evaluate(thumbnail),
          "base64",
        );
      },
    );
  }
} else {
  await mkdir(join(ROOT, "docs/images"), { recursive: true });
  for (const [name, ...how] of PICTURES.filter(([name]) => isWanted(name))) {
    await withPage(...how, ({ page }) => page.screenshot({ path: join(ROOT, `docs/images/${name}.png`) }));
  }
}
await Promise.all([browser.close(), server.close()]);
