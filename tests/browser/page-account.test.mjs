// What the page says about a mesh: its warnings, and the points that were left out.

import assert from "node:assert/strict";
import { test } from "node:test";
import { plyFile, sphere } from "./page/clouds.mjs";
import { numberIn, visit } from "./page/visit.mjs";

test("the status line counts the warnings, and leads to them on a phone", async (t) => {
  const ui = await visit(t, "", { viewport: { width: 390, height: 780 } });
  await ui.open(plyFile("few.ply", sphere(500)));
  const heading = ui.page.getByRole("heading", { name: "Worth knowing" });
  const isInView = async () => (await heading.boundingBox()).y < (await ui.page.locator(".export").boundingBox()).y;
  await ui.step("Shape");
  assert.equal(await isInView(), false);
  await ui.button("1 warning").click();
  assert.ok((await isInView()) && (await heading.boundingBox()).y > 50);
  assert.match(await ui.page.locator(":focus").textContent(), /few points/);
});

test("a poor fit names the control that helps, and its warning goes with the setting", async (t) => {
  const ui = await visit(t, "?url=ball.ply&supportScale=16");
  await ui.triangles();
  assert.match(await ui.page.locator(".cautions").textContent(), /follows its points poorly[^`]*“Smoothness”/);
  await ui.button("Reset all").click();
  await ui.page.locator(".cautions").waitFor({ state: "detached" });
  await ui.triangles();
  assert.equal(await ui.button(/\d warning/).count(), 0);
});

test("the points inside a filled volume are counted", async (t) => {
  const ui = await visit(t);
  const grid = Array.from({ length: 40 ** 3 }, (_, at) => [at % 40, Math.floor(at / 40) % 40, Math.floor(at / 1600)]);
  const voxels = grid.filter((voxel) => Math.hypot(...voxel.map((value) => value - 19.5)) < 19);
  await ui.open(plyFile("voxels.ply", voxels));
  assert.ok(numberIn(await ui.fact("Points inside a solid")) > voxels.length / 2);
});
