// Each purpose, from the drop to the download.

import assert from "node:assert/strict";
import { test } from "node:test";
import { bowl, parsePly, plyFile, sphere } from "./page/clouds.mjs";
import { assertNear, numberIn, visit } from "./page/visit.mjs";
import { read3mf, validateGlb } from "./support/formats.mjs";

const onMap = bowl(9000).map(([x, y, z, ...normal]) => [x + 5e5, y + 4e6, z, ...normal]);
const BOWL = plyFile("bowl.ply", onMap, { color: [20, 200, 30] });

async function dropped(t, query) {
  const ui = await visit(t, query);
  await ui.button("Choose files").waitFor();
  await ui.drop([BOWL]);
  await ui.triangles();
  return ui;
}

/** Downloads, and holds the page to the file size that it showed. */
async function download(ui) {
  const shown = await ui.page.getByTitle("File size").filter({ hasText: "B" }).textContent();
  const file = await ui.download();
  assertNear((numberIn(shown) * (shown.endsWith("MB") ? 1e6 : 1e3)) / file.buffer.length, 1, 0.05);
  return file;
}

test("exact keeps the scan's place and its opening, and says so before it is printed", async (t) => {
  const ui = await dropped(t);
  assert.ok(await ui.page.getByRole("radio", { name: "Exact", exact: true }).isChecked());
  assert.ok(parsePly((await download(ui)).buffer).vertices.every(({ x }) => Math.abs(x - 5e5) < 1.01));
  await ui.control("Format").selectOption("stl");
  await ui.page.getByText("This mesh is open, so it may not print").waitFor();
  await ui.button("Make it solid").click();
  await ui.verdict("Watertight, in 1 piece");
  assert.equal(await ui.page.getByText("may not print").count(), 0);
  assert.match(await ui.page.getByTitle("Dimensions").textContent(), /100 .*mm$/);
});

test("3D print gives a solid of the stated millimetres, shown where the scan is", async (t) => {
  const ui = await dropped(t);
  const { covered } = await ui.picture();
  await ui.choose("3D print");
  await ui.verdict("Watertight, in 1 piece");
  await ui.type("Longest side, mm", "6,0 cm");
  await ui.page
    .getByTitle("Dimensions")
    .filter({ hasText: /^60 × 60 × 5\d.* mm$/ })
    .waitFor();
  assertNear((await ui.picture()).covered, covered, 0.02);
  assertNear(numberIn(await ui.fact("Volume")), 112_000, 4000);
  const { name, buffer } = await download(ui);
  const { isSolid, positions } = await read3mf(buffer);
  assert.deepEqual([name, isSolid, Math.min(...positions.filter((_, at) => at % 3 === 2))], ["bowl-mesh.3mf", true, 0]);
  await ui.page.waitForURL(/\?format=3mf&solid=1&upright=1&size=60$/);

  // Cancel takes the format back with the rest, or the 60 millimetres would become metres.
  await ui.page.getByRole("radio", { name: "Web and games" }).evaluate(async (radio) => {
    radio.click();
    await Promise.resolve();
    document.querySelector(".status-bar button").click();
  });
  await ui.status.getByText("Cancelled").waitFor();
  assert.equal(await ui.control("Format").inputValue(), "3mf");
});

test("3D print ticks only what stands, and shows what it made up", async (t) => {
  const ui = await visit(t, "?solid=1&upright=1&size=60&format=ply&up=z");
  const dome = sphere(5000).filter(([, , z]) => z > -0.5);
  await ui.button("Choose files").waitFor();
  await ui.drop([plyFile("moon.ply", [...dome, ...sphere(500, { radius: 0.3, center: [1.6, 0, 0.6] })])]);
  await ui.page.getByText("This mesh has a piece that floats in mid-air").waitFor();
  assert.equal(await ui.page.locator(".verdict.good").count(), 0);
  await ui.button("Keep the largest piece").click();
  await ui.page.locator(".verdict.good").waitFor({ state: "attached" });
  assertNear(numberIn(await ui.fact("Made up")), 20, 2);
  const { vertices } = parsePly((await ui.download()).buffer);
  const madeUp = vertices.filter((vertex) => vertex.made_up);
  assert.ok(madeUp.length > 100 && madeUp.every(({ z }) => z < 3));
});

test("a wall is typed in the print's millimetres, and its back can be tinted", async (t) => {
  const ui = await dropped(t, "?size=60&format=3mf&madeUp=1&up=y");
  await ui.step("Download");
  await ui.control("Wall behind the surface").check();
  await ui.type("Wall thickness, mm", "3");
  await ui.page.getByText(/^The surface got a wall 0\.1\d* thick/).waitFor({ state: "attached" });
  await ui.verdict("Watertight, in 1 piece");
  assertNear(numberIn(await ui.fact("Volume")), 0.875 * (4 / 3) * Math.PI * (30 ** 3 - 27 ** 3), 1500);
  await ui.pictureWhere(({ orange }) => orange > 0.002);
  await ui.step("Check");
  await ui.control("Tint what is made up").uncheck();
  await ui.pictureWhere(({ orange, covered }) => orange === 0 && covered > 0.05);
});

test("web and games gives a textured GLB within its budget, or a ZIP of an OBJ", async (t) => {
  const ui = await dropped(t);
  await ui.step("Download");
  await ui.choose("Web and games");
  await ui.control("Atlas").selectOption("512");
  await ui.control("Triangle budget").fill("600");
  await ui.control("Triangle budget").press("Enter");
  await ui.status.filter({ hasText: /^(600|59\d) triangles/ }).waitFor();
  await ui.pictureWhere(({ green, covered }) => green > 0.5 * covered && covered > 0.05);
  const info = await validateGlb((await download(ui)).buffer);
  assert.deepEqual([info.totalTriangleCount, info.hasTextures], [await ui.triangles(), true]);

  await ui.control("Format").selectOption("obj");
  const { name, buffer } = await download(ui);
  assert.equal(name, "bowl-mesh.zip");
  for (const file of ["mesh.obj", "mesh.mtl", "mesh-color.jpg", "mesh-normal.jpg"]) assert.ok(buffer.includes(file));
  await ui.control("Format").selectOption("ply");
  await ui.page.getByText("This format cannot hold the texture").waitFor();
  await ui.choose("Exact");
  await ui.page.waitForURL((url) => url.search === "");
});

test("a stored address brings back its finish", async (t) => {
  // People keep addresses like this one. It must open in every later release, so add to it but never edit it.
  const stored = "format=glb&maxTriangles=800&maxError=0.05&minPiece=0.5&solid=1&texture=256&upright=1&size=3";
  const ui = await dropped(t, `?${stored}`);
  assert.ok((await ui.triangles()) <= 800);
  assert.match(await ui.page.getByTitle("Dimensions").textContent(), /^(3|2\.9\d?) × .* m$/);
  assert.equal(await ui.control("Atlas").inputValue(), "256");
  await ui.verdict("Watertight, in 1 piece");
  assert.equal(new URL(ui.page.url()).search, `?${stored}`);
});
