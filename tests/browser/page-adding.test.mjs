// Adding scans and choosing their points: the controls, the address and the download tell of the same ones.

import assert from "node:assert/strict";
import { test } from "node:test";
import { hills, lasFile, parsePly, plyFile, sphere, tableFile, textFile } from "./page/clouds.mjs";
import { assertNear, visit } from "./page/visit.mjs";

const ball = (name, x) => plyFile(name, sphere(1200, { center: [x, 0, 0] }));
const downloaded = async (ui) => parsePly((await ui.download()).buffer).vertices;
const isLit = (ui, name) => ui.page.getByRole("radio", { name, exact: true }).isChecked();

test("added scans all arrive, whatever was cropped, named or under way before", async (t) => {
  const ui = await visit(t, "?url=ball.ply&detail=0.5");
  await ui.triangles();

  await t.test("a second add keeps the first, and the address no longer names one file", async () => {
    await ui.atOnce(ball("b.ply", 3), ball("c.ply", 6));
    await ui.verdict("Watertight, in 3 pieces");
    await ui.page.waitForURL(/\?detail=0\.5$/);
  });

  await t.test("a bad file takes no good one with it", async () => {
    await ui.atOnce(ball("d.ply", 9), textFile("empty.ply", ""));
    await ui.verdict("Watertight, in 4 pieces");
    assert.match(await ui.alert.textContent(), /^empty\.ply: /);
  });

  await t.test("a crop box opens toward an added scan where it cut nothing, and says what it still cuts", async () => {
    await ui.open(ball("a.ply", 0));
    await ui.step("Clean");
    await ui.control("Crop").check();
    await ui.control("Crop Z from").fill("50");
    await ui.atOnce(ball("b.ply", 3));
    await ui.alert.getByText(/The crop box cuts off (49|50|51)% of b\.ply/).waitFor();
    const vertices = await downloaded(ui);
    assert.ok(vertices.some(({ x }) => x > 3.9) && vertices.every(({ z }) => z > -0.2));
    await ui.button("Remove the crop box").click();
    await ui.verdict("Watertight, in 2 pieces");
  });

  await t.test("an added table is read by the columns that were named", async () => {
    const table = (name, x) =>
      tableFile(
        name,
        sphere(1200, { center: [x, 0, 0] }).map((row, at) => [at % 7, ...row.slice(0, 3), at % 5]),
      );
    await ui.pick(table("a.csv", 0));
    await ui.page.getByRole("banner").getByText("a.csv").waitFor();
    assert.match(await ui.page.locator(".cautions").textContent(), /use “Name the columns”/);
    await ui.page.locator(".panel").getByLabel("Name the columns").fill("_,x,y,z,_");
    await ui.page.keyboard.press("Enter");
    await ui.pickWith("Add scan", table("b.csv", 3));
    await ui.verdict("Watertight, in 2 pieces");
    for (const { x, y, z } of await downloaded(ui)) assertNear(Math.hypot(x > 1.5 ? x - 3 : x, y, z), 1, 0.03);
  });

  await t.test("the up is guessed from all the scans", async () => {
    const ground = hills(70).map(([x, y, z]) => [x, z - 2, y]);
    await ui.open(
      plyFile(
        "patch.ply",
        hills(25).map((place) => place.map((value) => value / 10)),
      ),
    );
    const up = () => ui.control("Up direction").locator(":checked").textContent();
    assert.equal(await up(), "Auto: Z up");
    await ui.atOnce(plyFile("ground.ply", ground));
    await ui.triangles();
    assert.equal(await up(), "Auto: Y up");
  });
});

test("the classes that are lit are those in the download", async (t) => {
  const layer = (kind, east = 0) => hills(30).map(([x, y, z]) => [x + east, y, z + 10 * kind, kind]);
  const site = (name, east, epsg) =>
    lasFile(
      name,
      [2, 3, 6].flatMap((kind) => layer(kind, east)),
      epsg,
    );
  const classesIn = async () => [...new Set((await downloaded(ui)).map(({ z }) => Math.round(z / 10)))].sort();
  const ui = await visit(t, "?classes=2&crop=-99,-99,-99,99,99,99");

  await t.test("a link's settings show before there is a file, and outlast a sample", async () => {
    assert.match(await ui.page.locator(".link-settings").textContent(), /Classes: 2 · Crop: -99,/);
    await ui.atOnce("GearCreases stay sharp(sample)");
    await ui.page.getByText("kept for the first file").waitFor();
    await ui.page.waitForURL(/\?sample=gear$/);
    await ui.pick(site("west.las", 0));
    await ui.page.waitForURL(/\?classes=2&crop=-99,/);
    assert.deepEqual([await isLit(ui, "Ground only"), await classesIn()], [true, [2]]);
  });

  await t.test("Cancel takes a choice back", async () => {
    await ui.atOnce("All but noise", "Cancel");
    assert.deepEqual([await isLit(ui, "Ground only"), await classesIn()], [true, [2]]);
    await ui.choose("All but noise");
    await ui.triangles();
    await ui.atOnce("Ground only", "Cancel");
    assert.deepEqual([await isLit(ui, "Ground only"), await classesIn()], [false, [2, 3, 6]]);
  });

  await t.test("two quick switches both count", async () => {
    await ui.atOnce("2: ground, 900", "3: low vegetation, 900");
    assert.deepEqual(await classesIn(), [6]);
  });

  await t.test("the classes stay at hand for an added file, whose other coordinate system is named", async () => {
    await ui.atOnce(site("east.las", 20, 32633));
    await ui.page.getByText(/west\.las states .*EPSG:32632.*, but east\.las states .*EPSG:32633/).waitFor();
    await ui.choose("Ground only");
    const vertices = await downloaded(ui);
    assert.ok(vertices.every(({ z }) => z < 25) && vertices.some(({ x }) => x < 5) && vertices.some(({ x }) => x > 25));
  });

  await t.test("a link's classes do not keep an unclassified file from opening", async () => {
    await ui.page.goto(new URL("?classes=2", ui.page.url()).href);
    assert.ok((await ui.open(lasFile("plain.las", layer(0)))) > 500);
    assert.match(await ui.alert.textContent(), /choice of classes \(2\) does not suit plain\.las/);
    await ui.page.waitForURL((url) => url.search === "");
  });
});
