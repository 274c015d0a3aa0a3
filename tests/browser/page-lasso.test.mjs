// Erasing and keeping points with the lasso.

import assert from "node:assert/strict";
import { test } from "node:test";
import { parsePly, plyFile, sphere } from "./page/clouds.mjs";
import { cornersOf, finger, keys, mouse, spot } from "./page/hands.mjs";
import { GARDEN, garden } from "./page/scenes.mjs";
import { assertNear, PHONE, visit } from "./page/visit.mjs";

const { statue, bush } = GARDEN;

/** Waits until the scan has this many points, and they are meshed. */
async function assertLeft(ui, points) {
  await ui.page.locator(".scan-name", { hasText: `${points.toLocaleString("en-US")} points` }).waitFor();
  await ui.triangles();
}

test("a statue is freed from its bushes by mouse and by keys, with undo and redo, and its points are saved", async (t) => {
  // The mesh is placed, so the lasso must not take its coordinates for the points'.
  const ui = await visit(t, "?up=y&upright=1&size=100");
  await ui.button("Choose files").waitFor();
  await ui.drop([garden()]);
  await ui.triangles();
  await ui.tool("Clean", "Lasso");
  await mouse.stroke(ui, (await spot(ui, "green")).box);
  await ui.page.getByText("1,200 of 5,400 points are in the lasso").waitFor();
  await ui.pictureWhere(({ green, pink }) => green === 0 && pink > 0.005);
  await ui.button("Erase these").click();
  await assertLeft(ui, statue + bush);

  // From behind, the other bush has changed sides.
  const before = await spot(ui, "blue");
  await ui.press("a*15");
  const after = await spot(ui, "blue", 14);
  assert.ok(after.middle[0] < before.middle[0] - 100);
  await keys.place(ui, ...after.box);
  await ui.press("Delete");
  await assertLeft(ui, statue);

  await ui.press("Control+z");
  await assertLeft(ui, statue + bush);
  await ui.button("Undo").click();
  await assertLeft(ui, statue + 2 * bush);
  await ui.press("Control+Shift+z Control+y");
  await assertLeft(ui, statue);
  await ui.button("Done").click();
  assert.match(await ui.page.locator(":focus").textContent(), /^Lasso/);

  const { name, buffer } = await ui.download("Save the points as PLY");
  const { vertices } = parsePly(buffer);
  assert.deepEqual([name, vertices.length], ["garden-points.ply", statue]);
  for (const { x, y, z, nx, ny, nz, red } of vertices) {
    assertNear(Math.hypot(2 * x, y, 2 * z), 1, 1e-5);
    assert.ok(red === 150 && x * nx + y * ny + z * nz > 0.3, "each point keeps its own colour and normal");
  }
  await ui.verdict("Watertight, in 1 piece");
  const mesh = parsePly((await ui.download()).buffer).vertices;
  for (const { x, y, z } of mesh) assertNear(Math.hypot(2 * x, 2 * y, z - 50), 50, 1);
});

test("a finger keeps what it draws around, cannot erase everything, and an added scan joins what is left", async (t) => {
  const ui = await visit(t, "?up=y", PHONE);
  await ui.open(garden());
  await ui.tool("Clean", "Lasso");
  const [green, blue] = [await spot(ui, "green", 3), await spot(ui, "blue", 3)];
  const { width, height } = await ui.canvas.boundingBox();
  await finger.stroke(ui, cornersOf(2, 2, width - 2, height - 2));
  await ui.button("Erase these").tap();
  await ui.page.getByText("That would erase every point").waitFor();
  await finger.stroke(ui, cornersOf(green.box[1][0], 55, blue.box[0][0], height - 2));
  await ui.button("Keep only these").tap();
  await assertLeft(ui, statue);

  await ui.drop(
    [plyFile("ball.ply", sphere(1000, { radius: 0.4, center: [0, 2, 0] }))],
    ui.page.getByText("Drop to add"),
  );
  await assertLeft(ui, statue + 1000);
  await ui.verdict("Watertight, in 2 pieces");
  await ui.button("Undo").tap();
  await assertLeft(ui, statue + 2 * bush + 1000);
});
