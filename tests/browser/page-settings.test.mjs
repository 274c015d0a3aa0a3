// The settings, what they do to the mesh, and what the page says about it.

import assert from "node:assert/strict";
import { test } from "node:test";
import { bowl, hills, parsePly, plyFile, sphere } from "./page/clouds.mjs";
import { assertNear, numberIn, recordStatuses, visit } from "./page/visit.mjs";

test("the sliders rerun on the open model, keep the camera, and only the last change counts", async (t) => {
  const ui = await visit(t, "?url=ball.ply", { setUp: recordStatuses });
  const automatic = await ui.triangles();
  await ui.step("Shape");
  await ui.page.getByText("Advanced").click();
  const chosenScale = Number(await ui.control("Amplifier s").getAttribute("placeholder"));
  assertNear(2 ** Number(await ui.control("Smoothness").inputValue()), chosenScale, 0.1);
  await ui.canvas.press("-");
  const { covered } = await ui.picture();

  await ui.page.evaluate(() => window.statuses.splice(0));
  await ui.control("Detail").evaluate(async (slider) => {
    for (const power of [2, -1, 1]) {
      slider.value = power;
      slider.dispatchEvent(new Event("input"));
      await Promise.resolve();
    }
  });
  assertNear((await ui.triangles()) / automatic, 4, 0.3);
  const statuses = await ui.page.evaluate(() => window.statuses);
  assert.equal(statuses.filter((text) => text.includes("triangles")).length, 1);
  assert.equal(await ui.fact("Time on points and normals"), "reused");
  assertNear((await ui.picture()).covered, covered, 0.005);

  const support = numberIn(await ui.fact("Supports"));
  await ui.control("Smoothness").fill("1.5");
  await ui.triangles();
  assert.ok(numberIn(await ui.fact("Supports")) > 1.5 * support);
  await ui.page.waitForURL(/detail=2&supportScale=2\.83$/);
  await ui.step("Download");
  await ui.control("Simplify").check();
  await ui.status.getByText("simplified from").waitFor();
  await ui.button("Reset all").click();
  assert.equal(await ui.triangles(), automatic);
  assert.equal(await ui.control("Simplify").isChecked(), false);

  // Undo takes back the reset, the budget and the smoothness, and then the three steps of one drag together.
  await ui.press("Control+z*3");
  await ui.page.waitForURL(/detail=2$/);
  await ui.press("Control+z");
  assert.equal(await ui.button("Undo").getAttribute("aria-disabled"), "true");
  assert.equal(await ui.triangles(), automatic);
});

test("a stored address brings back its settings", async (t) => {
  // People keep addresses like this one. It must open in every later release, so add to it but never edit it.
  const stored = [
    "url=ball.ply&maxPoints=3000&detail=0.5&supportScale=2&closeHoles=all&flip=1&crop=-2,-0.5,-2,2,2,2&method=paper",
    "cellSize=0.08&support=0.3&eta=5&centers=all&normals=given&view=both&shading=wireframe&up=z&distance=1&outline=1",
    "seeThrough=1&section=x,0.25&format=obj&maxTriangles=500",
  ].join("&");
  const ui = await visit(t, `?later=kept&${stored}`);
  assertNear(await ui.triangles(), 490, 10);
  assert.equal(await ui.alert.count(), 0);
  const values = {
    Method: "paper",
    "Voxel width w": "0.08",
    "Regularisation η": "5",
    "Up direction": "z",
    Format: "obj",
  };
  for (const [name, value] of Object.entries(values)) assert.equal(await ui.control(name).inputValue(), value);
  const off = await ui.page.locator(".switch:has(:not(:checked))").allTextContents();
  assert.deepEqual(off, [
    "Keep only the object",
    "Drop small pieces",
    "Stand upright",
    "Tint what is made up",
    "Solid",
    "Wall behind the surface",
    "Texture",
  ]);
  assert.equal(await ui.fact("Supports"), "0.3 to 0.3 units");
  assert.match(await ui.fact("Volume"), /facing in/);
  await ui.control("Format").selectOption("stl");
  await ui.page.waitForURL((url) => url.search === `?later=kept&${stored.replace("=obj", "=stl")}`);
});

test("a setting that cannot work is explained, and goes back to the mesh on screen", async (t) => {
  const ui = await visit(t, "?url=ball.ply&detail=many");
  const count = await ui.triangles();
  assert.match(await ui.alert.textContent(), /detail=many/);
  await ui.step("Shape");
  await ui.page.getByText("Advanced").click();
  const width = ui.control("Voxel width w");
  await width.fill("-1");
  await width.press("Enter");
  await ui.page.getByText("Enter a length above 0").waitFor();
  await width.fill("0,000001");
  await width.press("Enter");
  await ui.alert.filter({ hasText: /ball\.ply: “Voxel width w” under Advanced/ }).waitFor();
  assert.equal(await ui.triangles(), count);
  assert.equal(await width.inputValue(), "");
});

test("holes are counted and outlined, and closing them gives a volume", async (t) => {
  const ui = await visit(t, "?up=y");
  await ui.open(plyFile("bowl.ply", bowl(5000)));
  await ui.verdict("Not watertight: 1 opening, 1 piece");
  assertNear(numberIn(await ui.fact("Area")), 2 * Math.PI * 1.75, 0.3);
  assert.equal((await ui.picture()).pink, 0);
  await ui.step("Check");
  await ui.control("Outline holes").check();
  await ui.pictureWhere(({ pink }) => pink > 0.001);

  await ui.step("Shape");
  await ui.control("Close holes").check();
  await ui.verdict("Watertight, in 1 piece");
  assertNear(numberIn(await ui.fact("Volume")), 4.1, 0.15);
  await ui.pictureWhere(({ pink, blue }) => pink === 0 && blue < 0.001);
  await ui.control("Flip inside and outside").check();
  await ui.pictureWhere(({ blue, covered }) => blue > 0.9 * covered);
  await ui.control("Up to").fill("-4");
  await ui.verdict("Not watertight");
});

test("the distance map has a legend in the cloud's units, and the page says what was decided", async (t) => {
  const ui = await visit(t, "?distance=1");
  const points = sphere(4000, { radius: 1000 }).map((row) => row.slice(0, 3));
  await ui.open(plyFile("big.ply", [...points, ...points.slice(0, 25), [0, 1600, 0]]));
  assertNear(numberIn(await ui.fact("The farthest")), 600, 5);
  const most = numberIn(await ui.fact("95% are within"));
  assert.ok(most > 0 && most < 5);
  assertNear(numberIn(await ui.page.locator(".legend .ticks > :last-child").textContent()), 1.5 * most, most);
  await ui.pictureWhere(({ clay, covered }) => covered > 0.05 && clay < 0.8 * covered);

  assert.equal(await ui.fact("Repeated points"), "25 left out");
  assert.equal(await ui.fact("Stray points"), "1 left out");
  assert.match(await ui.page.locator("details .sentences").textContent(), /normals/i);
});

test("the section plane moves through the field, which is signed and ends near the surface", async (t) => {
  const ui = await visit(t, "?url=ball.ply");
  await ui.triangles();
  assert.equal((await ui.picture()).orange, 0);
  await ui.step("Check");
  await ui.control("Section through the field").check();
  const middle = await ui.pictureWhere(({ orange }) => orange > 0.005);
  const limit = numberIn(await ui.page.locator(".legend .ticks > :last-child").textContent());
  assert.ok(limit > 0.02 && limit < 0.4, `the band reaches ${limit} from a unit sphere`);
  await ui.control("Position").fill("0.05");
  await ui.pictureWhere(({ orange, covered }) => orange > 0.001 && covered < 0.7 * middle.covered);
});

test("a crop box leaves out the floor, by slider or by handle", async (t) => {
  const ui = await visit(t);
  const ball = sphere(4000, { radius: 2, center: [5, 5, 4] }).map((row) => row.slice(0, 3));
  await ui.open(plyFile("yard.ply", [...hills(80), ...ball]));
  await ui.verdict(/2 pieces/);
  await ui.step("Clean");
  await ui.control("Crop").check();
  await ui.control("Crop Z from").fill("25");
  await ui.verdict("Watertight, in 1 piece");
  assert.ok(parsePly((await ui.download()).buffer).vertices.every(({ z }) => z > 1.9));

  const handle = await ui.page.locator("[data-face=max-z]").boundingBox();
  const [x, y] = [handle.x + handle.width / 2, handle.y + handle.height / 2];
  await ui.page.mouse.move(x, y);
  await ui.page.mouse.down();
  await ui.page.mouse.move(x, y + 40, { steps: 3 });
  await ui.page.mouse.up();
  await ui.verdict("Not watertight: 1 opening, 1 piece");
});

test("simplifying meets the budget, and states the error that the download really has", async (t) => {
  const ui = await visit(t, "?url=ball.ply");
  await ui.triangles();
  await ui.step("Download");
  await ui.control("Simplify").check();
  await ui.control("Triangle budget").fill("300");
  await ui.control("Triangle budget").press("Enter");
  const count = await ui.triangles();
  assertNear(count, 290, 10);
  const { vertices, triangles } = parsePly((await ui.download()).buffer);
  assert.equal(triangles.length, count);
  const off = (...corners) => {
    const middle = ["x", "y", "z"].map((axis) => corners.reduce((sum, at) => sum + vertices[at][axis], 0));
    return Math.abs(1 - Math.hypot(...middle) / corners.length);
  };
  const worst = Math.max(...triangles.flatMap((corners) => [off(...corners), off(corners[0])]));
  assertNear(numberIn(await ui.fact("Added error, at most")), worst, 0.3 * worst);
  assert.ok(numberIn(await ui.fact("Added error, mean")) < worst);
});

test("the centres are a view, and save with their radii", async (t) => {
  const ui = await visit(t, "?url=ball.ply&support=0.2&centers=all");
  await ui.triangles();
  const mesh = await ui.picture();
  await ui.choose("Centres");
  await ui.page.getByText("Support radius").waitFor();
  await ui.pictureWhere(({ clay }) => clay < 0.8 * mesh.clay);
  await ui.step("Shape");
  await ui.page.getByText("Advanced").click();
  const { vertices } = parsePly((await ui.download(/Save centres/)).buffer);
  assert.equal(vertices.length, 4000);
  for (const { radius } of vertices) assertNear(radius, 0.2, 1e-4);
});
