// The controls that decide which way the surface faces, and the warnings that point to them.

import assert from "node:assert/strict";
import { test } from "node:test";
import { hills, parsePly, plyFile, sphere } from "./page/clouds.mjs";
import { assertNear, visit } from "./page/visit.mjs";

/** One component of the downloaded mesh's normals has the sign of `side`, and is most of their length. */
async function assertFaces(ui, component, side) {
  await ui.triangles();
  const { vertices } = parsePly((await ui.download()).buffer);
  assertNear(vertices.reduce((sum, vertex) => sum + vertex[component], 0) / vertices.length, side, 0.2);
}

test("scanner positions go from the address to the field and back", async (t) => {
  const ui = await visit(t, "?url=ball.ply&viewpoint=-1.5,2,3&viewpoint=4,5&viewpoint=0,0,-9&up=-y");
  await ui.triangles();
  assert.match(await ui.alert.textContent(), /: viewpoint=4,5\./);
  const field = ui.control("Scanner position");
  assert.equal(await field.inputValue(), "-1.5, 2, 3; 0, 0, -9");
  await ui.type("Scanner position", "1, 2");
  await ui.page.getByText("Enter x, y, z").waitFor();
  await ui.type("Scanner position", "7 8 -9;1,2,3;");
  await ui.page.waitForURL(/up=-y&viewpoint=7,8,-9&viewpoint=1,2,3$/);
  await ui.triangles();
  await ui.button("Reset all").click();
  await ui.page.waitForURL(/\?url=ball.ply$/);
  assert.equal(await field.inputValue(), "");
});

test("the view's own position is added in world coordinates", async (t) => {
  const ui = await visit(t);
  const center = [5e5, 4e6, 200];
  await ui.open(plyFile("far.ply", sphere(3000, { center })));
  await ui.button("Add this view").click();
  await ui.page.waitForURL(/viewpoint=/);
  const place = new URL(ui.page.url()).searchParams.get("viewpoint").split(",");
  const distance = Math.hypot(...place.map((value, axis) => value - center[axis]));
  assert.ok(distance > 2 && distance < 10, `the camera is ${distance} from a unit ball`);
});

test("a guessed side gets a warning that names the control, and a scanner position settles it", async (t) => {
  const ui = await visit(t, "?up=z");
  const wall = hills(60).map(([x, y]) => [5e5, 4e6 + x, y]);
  await ui.open(plyFile("wall.ply", wall));
  await ui.button(/\d warning/).click();
  const text = await ui.page.locator(".cautions").textContent();
  assert.ok(text.includes("“Scanner position”") && !text.includes("`"), text);
  await ui.step("Clean");
  await ui.control("Crop").check();
  await ui.control("Crop Z from").fill("25");
  await ui.button("Go to Open").click();
  for (const side of [-1, 1]) {
    await ui.type("Scanner position", `${5e5 + 8 * side}, 4000005, 5`);
    await ui.page.waitForURL(new RegExp(`viewpoint=${5e5 + 8 * side},`));
    await assertFaces(ui, "nx", side);
  }
  assert.equal(await ui.page.getByText("“Scanner position”").count(), 0);
});

test("ground faces the up direction that is chosen", async (t) => {
  const ui = await visit(t);
  const ground = hills(60).map(([x, y, z]) => [x, z, y]);
  await ui.open(plyFile("ground.ply", ground));
  await assertFaces(ui, "ny", 1);
  await ui.step("Shape");
  await ui.control("Up direction").selectOption("-y");
  await ui.page.waitForURL(/up=-y/);
  await assertFaces(ui, "ny", -1);
});
