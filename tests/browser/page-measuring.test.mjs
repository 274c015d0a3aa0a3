// Standing a scan level, giving it its true size, and measuring heaps.

import assert from "node:assert/strict";
import { test } from "node:test";
import { finger, keys, middles, mouse, spot } from "./page/hands.mjs";
import { brick, drumOnTable, YARD, yard } from "./page/scenes.mjs";
import { assertNear, BALL, numberIn, PHONE, visit } from "./page/visit.mjs";
import { read3mf } from "./support/formats.mjs";

/** Waits for the job to end, and gives the download's three dimensions and their unit. */
async function dimensions(ui) {
  await ui.triangles();
  const words = (await ui.page.getByTitle("Dimensions").textContent()).split(" ");
  return { sides: [0, 2, 4].map((at) => Number(words[at])), unit: words[5] };
}

test("a tilted object on a table becomes a print of its true size", async (t) => {
  const ui = await visit(t);
  await ui.button("Choose files").waitFor();
  await ui.drop([drumOnTable()]);
  await ui.triangles();
  await ui.choose("3D print");
  await ui.button("Cut it free").click();
  assert.equal(Math.max(...(await dimensions(ui)).sides), 100);

  await ui.tool("Shape", "Set the true size");
  await mouse.place(ui, [5, 200]);
  await ui.page.getByText("nothing at that place").waitFor();
  await mouse.place(ui, ...(await middles(ui, "red", "blue")));
  const reading = ui.page.locator(".reading");
  assertNear(numberIn(await reading.textContent()), 75, 2);
  await ui.type("True length", "6 cm");
  await reading.filter({ hasText: /^60 mm$/ }).waitFor();
  await ui.press("Control+z");
  await reading.filter({ hasText: /^7\d.* mm$/ }).waitFor();
  await ui.button("Redo").click();

  await ui.step("Download");
  await ui.choose("Exact");
  assert.equal((await dimensions(ui)).unit, "cm");
  await ui.control("Format").selectOption("glb");
  const inMetres = await dimensions(ui);
  assert.equal(inMetres.unit, "m");
  assertNear(Math.max(...inMetres.sides), 0.09, 0.02);
  await ui.choose("3D print");
  await ui.page.waitForURL(/\?isolate=1&scale=[\d.]+&unit=cm&format=3mf&solid=1&upright=1$/);
  await ui.triangles();
  await ui.page.locator(".verdict.good").waitFor({ state: "attached" });
  assertNear(numberIn(await ui.fact("Volume")) / (Math.PI * 40 ** 2 * 50), 1, 0.06);

  const { isSolid, isInMillimetres, positions } = await read3mf((await ui.download()).buffer);
  assert.ok(isSolid && isInMillimetres);
  const along = (axis) => positions.filter((_, at) => at % 3 === axis);
  for (const [axis, side] of [80, 80, 50].entries())
    assertNear(Math.max(...along(axis)) - Math.min(...along(axis)), side, 2);
  assert.equal(Math.min(...along(2)), 0);

  await ui.pick(BALL);
  await ui.page.waitForURL(/\?format=3mf&solid=1&upright=1&size=100$/);
});

test("a flat face or three places become the floor, in the view and in the address", async (t) => {
  const ui = await visit(t, "?up=z&isolate=1", { hasTouch: true });
  await ui.open(brick());
  const offers = ui.page.locator(".cautions li", { hasText: "Nothing stands" }).getByRole("button");
  assert.deepEqual(await offers.allTextContents(), ["Pick the floor", "Keep everything"]);
  await offers.last().click();
  await ui.triangles();
  await ui.tool("Shape", "Pick the floor");
  const [[x, y]] = await middles(ui, "red");
  await finger.place(ui, [x, y]);
  await ui.page.waitForURL(/\?upright=1&floor=[-\d.,]+$/);
  assertNear((await dimensions(ui)).sides[2], 0.8, 0.02);
  await assert.rejects(spot(ui, "red"), /nothing red/, "the dot is now underneath");

  await ui.button("Undo").click();
  await ui.page.waitForURL(/\?up=z$/);
  assert.ok((await dimensions(ui)).sides[1] > 0.84, "it is askew again");
  await ui.choose("Three places");
  await ui.canvas.focus();
  await ui.press("Enter*3");
  await ui.alert.filter({ hasText: /floor/i }).waitFor();
  await keys.place(ui, [x - 40, y], [x + 40, y], [x, y + 30]);
  await ui.page.waitForURL(/(&floor=[-\d.,]+){3}$/);
  assertNear((await dimensions(ui)).sides[2], 0.8, 0.02);

  await ui.page.reload();
  await ui.open(brick());
  assert.equal(await ui.control("Up direction").inputValue(), "floor");
  assertNear((await dimensions(ui)).sides[2], 0.8, 0.02);
});

test("a heap on a slope is measured within 2%: in an outline, with the whole yard, and over a level", async (t) => {
  const ui = await visit(t, "?up=y", PHONE);
  await ui.button("Choose files").waitFor();
  await ui.drop([yard()]);
  await ui.triangles();
  await ui.control("Unit of the scan").selectOption("m");
  const assertFigure = async (name, expected, unit) => {
    const text = await ui.fact(name);
    assertNear(numberIn(text), expected, 0.02 * (expected || YARD.heap));
    assert.ok(text.endsWith(unit), text);
  };
  await ui.tool("Check", "Heap volume");
  await assertFigure("Above", YARD.heap + YARD.small, " m³");
  await ui.page.getByText("Height in m").waitFor();
  await ui.pictureWhere(({ orange, teal }) => orange > 0.005 && teal > 0.001);

  // The heights' colours hide the dots, and the points show them.
  await ui.choose("Points");
  const corners = await middles(ui, "red", "green", "blue", "yellow");
  await ui.choose("Mesh");
  await finger.place(ui, ...corners);
  await ui.page.getByText("outline of 4 corners").waitFor();
  await assertFigure("Above", YARD.heap, " m³");
  await assertFigure("Below", 0, " m³");
  const area = numberIn(await ui.fact("Area in plan"));
  assertNear(area, 24 * 24, 25);
  assertNear(numberIn(await ui.page.locator(".legend .ticks > :last-child").textContent()), 6, 0.3);
  assert.match(await ui.page.locator(".basis").textContent(), /ground/i);

  // The ground in the outline is 99.65 high on average.
  await ui.choose("A level");
  await ui.type("Level, m", "98,65");
  await assertFigure("Above", YARD.heap + area, " m³");
  await ui.press("Control+z*3");
  await ui.page.getByText("outline of 3 corners").waitFor();

  await ui.button("Done").tap();
  await ui.step("Download");
  await ui.control("Solid").check();
  assert.ok(numberIn(await ui.fact("Whole block, with its base")) > 2 * YARD.heap);
  assert.equal(await ui.page.locator('dt:text-is("Volume")').count(), 0);
});
