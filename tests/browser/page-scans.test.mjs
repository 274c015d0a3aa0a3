// Raw scans: listing and aligning them, placing one by hand, and holding a scan against a reference.

import assert from "node:assert/strict";
import { test } from "node:test";
import { assertAccessible } from "./page/access.mjs";
import { hills, parsePly, plyFile, sphere, textFile } from "./page/clouds.mjs";
import { finger, keys, middles, mouse } from "./page/hands.mjs";
import { boxHalves, inRawFrame, offStone, rawScans, stone } from "./page/scenes.mjs";
import { assertNear, numberIn, PHONE, recordStatuses, visit } from "./page/visit.mjs";

const fits = (ui) => ui.page.locator(".scans .fit").allTextContents();
const says = (ui, text) => ui.page.locator(".scans").getByText(text).waitFor();
const saved = async (ui, button) => parsePly((await ui.download(button)).buffer).vertices;

function assertOnStone(vertices, tolerance) {
  assert.ok(vertices.length > 1000);
  for (const { x, y, z } of vertices) assertNear(offStone([x, y, z]), 0, tolerance);
}

test("raw scans become one mesh", async (t) => {
  const scans = rawScans();
  const ui = await visit(t, "", { setUp: recordStatuses });
  await ui.button("Choose files").waitFor();
  await ui.drop(scans);

  await t.test("a warning offers to align them, which can be cancelled and undone", async () => {
    await ui.button("Align the scans").waitFor();
    await ui.atOnce("Align the scans", "Cancel");
    await says(ui, "They are out of line");
    await ui.button("Align").click();
    await says(ui, "All 4 are placed");
    assert.ok((await ui.page.evaluate(() => window.statuses)).includes("Aligning 4 scans…"));
    await ui.page.waitForURL(/\?align=1$/);
    await ui.button("Undo").click();
    await says(ui, "They are out of line");
    await ui.button("Redo").click();
  });

  await t.test("the download is the whole stone, where the first scan has it", async () => {
    assertOnStone(await saved(ui), 0.02);
    await ui.verdict("Watertight, in 1 piece");
    for (const fit of await fits(ui)) assert.match(fit, /^\d\d+% overlap · residual 0\.00\d+ units$/);
    assert.equal(await ui.button("Align the scans").count(), 0);
  });

  await t.test("the merged points and the poses can be saved", async () => {
    const points = await saved(ui, "Save the merged points as PLY");
    assertOnStone(points, 0.005);
    const shades = scans.map((_, scan) => points.filter(({ red }) => red === 100 + 30 * scan).length);
    assert.deepEqual(
      shades,
      scans.map(({ points }) => points),
    );
    const laz = await ui.download("Save the merged points as LAZ");
    assert.deepEqual([laz.name, laz.buffer.toString("latin1", 0, 4)], ["view-1-points.laz", "LASF"]);
    assert.ok(laz.buffer.includes("laszip encoded"));

    const poses = JSON.parse((await ui.download("Save the Poses")).buffer).scans;
    assert.deepEqual(
      poses.map(({ name, placed }) => [name, placed]),
      scans.map(({ name }) => [name, true]),
    );
    for (const [scan, { pose }] of poses.entries()) {
      const [x, y, z] = inRawFrame([1, 0.5, 0], scan);
      for (const [axis, value] of [1, 0.5, 0].entries()) {
        assertNear(pose[axis] * x + pose[4 + axis] * y + pose[8 + axis] * z + pose[12 + axis], value, 0.005);
      }
    }
  });

  await t.test("each scan has its colour, and can be hidden", async () => {
    await ui.choose("Scans");
    await ui.pictureWhere(({ blue, leaf }) => blue > 0.005 && leaf > 0.005);
    await ui.button("Hide view-3.ply").click();
    await ui.pictureWhere(({ blue, leaf }) => blue > 0.005 && leaf === 0);
    await ui.button("Show view-3.ply").click();
    await ui.pictureWhere(({ leaf }) => leaf > 0.005);
  });

  await t.test("a stranger is not placed, and is left out", async () => {
    const land = hills(50).map((place) => place.map((value) => value / 5));
    await ui.pickWith("Add scan", plyFile("land.ply", land));
    await says(ui, "4 of 5 placed");
    assert.match((await fits(ui))[4], /^Not placed/);
    assert.match(await ui.page.locator(".cautions").textContent(), /land\.ply/);
    assertOnStone(await saved(ui), 0.02);
    await assertAccessible(ui.page, ".panel");
  });

  await t.test("erased points stay erased, and no others, as scans are removed and brought back", async () => {
    await ui.button("Remove land.ply").click();
    await says(ui, "All 4 are placed");
    await ui.tool("Clean", "Lasso");
    await ui.press("Enter ArrowRight*6 Enter ArrowDown*6 Enter Delete");
    await ui.page.getByText(/points erased/).waitFor({ state: "attached" });
    await ui.press("Escape");
    await ui.step("Open");
    const left = async () => {
      const points = await saved(ui, "Save the merged points as PLY");
      return scans.map((_, scan) => points.filter(({ red }) => red === 100 + 30 * scan).length);
    };
    const before = await left();
    assert.ok(before.filter((count, scan) => count < scans[scan].points).length > 1);
    await ui.button("Remove view-2.ply").click();
    assert.deepEqual(await left(), before.with(1, 0));
    await ui.page.waitForURL(/without=2,5/);
  });

  await t.test("an added scan can be aligned, with all its digits though it lies far away", async () => {
    const [first, second] = rawScans(4e6);
    await ui.open(first);
    await ui.pickWith("Add and align", second);
    await says(ui, "All 2 are placed");
    assertOnStone(await saved(ui, "Save the merged points as PLY"), 0.005);
  });

  await t.test("scans that give no mesh as they lie can still be aligned", async () => {
    await ui.pick(rawScans(4e9).slice(0, 3));
    await ui.alert.getByRole("button", { name: "Align the scans" }).click();
    await says(ui, "All 3 are placed");
    assertOnStone(await saved(ui, "Save the merged points as PLY"), 0.005);
  });
});

test("on a phone, a scan that fits in several places is placed by three pairs, with a finger, a mouse and keys", async (t) => {
  const ui = await visit(t, "?align=1&up=z", PHONE);
  await ui.open(boxHalves());
  await says(ui, "1 of 2 placed");
  await ui.button(/^Place by hand/).tap();
  const [own, others] = ["own", "others"].map((side) => ui.within(`.pane.${side} canvas[role=application]`));
  const [here, there] = [await middles(own, "red", "green", "blue"), await middles(others, "red", "green", "blue")];
  await finger.place(own, [5, 100]);
  await ui.page.getByText("nothing at that place").waitFor();
  await finger.place(own, here[0]);
  await ui.page.getByText("Pick spot 1 on the placed scans").waitFor();
  await mouse.place(own, here[2]);
  await ui.press("Control+z");
  await mouse.place(own, here[1], here[2]);
  assert.ok(await ui.button("Place the scan").isDisabled());
  await ui.press("Tab");
  await keys.place(others, ...there);
  await assertAccessible(ui.page);
  await ui.button("Place the scan").tap();

  await says(ui, "All 2 are placed");
  assert.match((await fits(ui))[1], /^By hand/);
  for (const { x, y, z, red, green } of await saved(ui, "Save the merged points as PLY")) {
    assertNear(Math.max(Math.abs(x) - 0.6, Math.abs(y) - 0.4, Math.abs(z) - 0.25), 0, 0.004);
    if (green > red + 100) assertNear(Math.hypot(x - 0.5, y + 0.4, z - 0.15), 0, 0.06);
  }
  await ui.pictureWhere(({ covered }) => covered > 0.1);
  await ui.button("Undo").tap();
  await says(ui, "1 of 2 placed");
});

test("the sample of raw scans is aligned by its address", async (t) => {
  const ui = await visit(t, "?sample=scans&align=1&detail=0.4", { viewport: { width: 760, height: 300 } });
  await says(ui, "All 8 are placed");
  await ui.verdict(/ 1 piece$/);
});

test("a scan is held against a reference, and shows its dent and its bump", async (t) => {
  const ui = await visit(t);
  await ui.open(plyFile("drawing.ply", stone(6000)));
  const reference = textFile("drawing.ply", (await ui.download()).buffer);
  // Each flaw is a cap of 5% of all directions, and both face the camera.
  const isNear = (toward, x) => toward[0] * x + toward[2] * Math.sqrt(1 - x * x) > 0.9;
  const flawed = stone(5000, (toward) => (isNear(toward, 0.7) ? 0.06 : isNear(toward, -0.3) ? -0.06 : 0));
  await ui.open(
    plyFile(
      "part.ply",
      flawed.map(([x, y, z]) => [0.96 * x - 0.28 * y + 5, 0.28 * x + 0.96 * y, z]),
    ),
  );
  await ui.step("Shape");
  await ui.control("Up direction").selectOption("y");

  await ui.drop([plyFile("points.ply", stone(100))], ui.page.getByText("Drop a reference"));
  assert.match(await ui.alert.textContent(), /^points\.ply: .*A reference is a mesh/);
  await ui.pickWith(/^Compare with a reference/, reference);
  await ui.type("Tolerance", "0.02");
  await ui.page.waitForURL(/tolerance=0\.02/);
  assertNear(numberIn(await ui.fact("Within tolerance")), 90, 1);
  assertNear(numberIn(await ui.fact("Too far inside")), 5, 0.7);
  assertNear(numberIn(await ui.fact("Too far outside")), 5, 0.7);
  const bars = await ui.page.locator(".histogram .bars span").evaluateAll((all) => all.map(({ title }) => title));
  assertNear(numberIn(bars[15]) + numberIn(bars[16]), 88, 4);
  assertNear(numberIn(await ui.fact("Highest")), 0.06, 0.01);
  await ui.pictureWhere(({ red, leaf, blue }) => red > 0.003 && blue > 0.003 && leaf > red + blue);
  await assertAccessible(ui.page, ".panel");

  await ui.control("Fit the scan to the reference").uncheck();
  assert.equal(await ui.fact("Too far outside"), "100%");
  await ui.step("Open");
  await ui.control("Unit of the scan").selectOption("mm");
  await ui.step("Check");
  await ui.control("Unit of the reference").selectOption("m");
  await ui.page.getByText(/The reference is [\d,]+ times as large as the scan/).waitFor();
  assert.equal(await ui.fact("Too far inside"), "100%");
  await ui.button("Remove the reference").click();
  await ui.pictureWhere(({ clay, covered }) => clay > 0.9 * covered);

  await ui.open(plyFile("ball.ply", sphere(1000)));
  await ui.drop([textFile("ball.ply", (await ui.download()).buffer)], ui.page.getByText("Drop a reference"));
  await ui.page.getByText("The scan fits the reference in several places").waitFor();
});
