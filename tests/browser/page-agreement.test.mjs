// What the controls show is what the download holds.

import assert from "node:assert/strict";
import { test } from "node:test";
import { bowl, hills, lasFile, parsePly, plyFile, sphere } from "./page/clouds.mjs";
import { seeded } from "./page/scenes.mjs";
import { assertNear, numberIn, PHONE, serveFor, visit } from "./page/visit.mjs";
import { SITE } from "./support/browser.mjs";

const lit = (ui) => ui.page.locator(".purpose label:has(:checked)").allTextContents();

function sidesOfGlb(file) {
  const { accessors, meshes } = JSON.parse(file.toString("utf8", 20, 20 + file.readUInt32LE(12)));
  const { min, max } = accessors[meshes[0].primitives[0].attributes.POSITION];
  return max.map((high, axis) => high - min[axis]);
}

function sidesOfStl(file) {
  const corners = Array.from(
    { length: 3 * file.readUInt32LE(80) },
    (_, at) => 96 + 50 * Math.floor(at / 3) + 12 * (at % 3),
  );
  return [0, 4, 8].map((offset) => {
    const values = corners.map((at) => file.readFloatLE(at + offset));
    return Math.max(...values) - Math.min(...values);
  });
}

test("purposes, sizes and Download keep their word", async (t) => {
  const ui = await visit(t, "?up=y&format=stl");
  const egg = bowl(1500).map(([x, y, z]) => [0.08 * x, 0.04 * y, 0.06 * z]);
  await ui.open(plyFile("egg.ply", egg));
  await ui.step("Download");
  const size = ui.control("Longest side, mm");

  await t.test("“3D print” is lit only for what stands upright at a print's size", async () => {
    await ui.control("Solid").check();
    assert.deepEqual(await lit(ui), []);
    await ui.control("Solid").uncheck();
    await ui.button("Make it solid").click();
    assert.deepEqual(await lit(ui), ["3D print"]);
    const [length, , height] = sidesOfStl((await ui.download()).buffer);
    assertNear(length, 100, 0.1);
    assertNear(height, 50, 2);
  });

  await t.test("Download takes a size that was just typed, and saves once for a double click", async () => {
    const names = [];
    ui.page.on("download", (download) => names.push(download.suggestedFilename()));
    await size.fill("80 mm");
    assertNear(sidesOfStl((await ui.download()).buffer)[0], 80, 0.1);
    await ui.button("Download").dblclick({ delay: 60 });
    await size.fill("large");
    await ui.button("Download").click();
    await size.fill("80");
    await ui.control("Format").selectOption("3mf");
    await ui.download();
    assert.deepEqual(names, ["egg-mesh.stl", "egg-mesh.stl", "egg-mesh.3mf"]);
  });

  await t.test("a print's largest error is in its millimetres", async () => {
    await ui.control("Simplify").check();
    await ui.type("Triangle budget", "1,5");
    await ui.page.getByText("Enter a whole number").waitFor();
    await ui.type("Triangle budget", "20.000");
    await ui.type("Largest error, mm", "0.1");
    await ui.page.waitForURL(/maxTriangles=20000&maxError=/);
    assert.ok((await ui.triangles()) > 400);
    assert.match(await ui.fact("Added error, at most"), /^0\.(1|0\d+) mm$/);
    await ui.control("Hollow").check();
    await ui.type("Wall thickness, mm", "0.0001");
    await ui.alert.getByText(/“Wall thickness” must be at least/).waitFor();
    assert.match(await ui.alert.textContent(), /in the scan's units, and one of those is 50\d mm/);
  });

  await t.test("a lit purpose can be pressed, and neither that nor another nor Reset all loses the size", async () => {
    await ui.page.getByRole("radio", { name: "3D print" }).click();
    assert.deepEqual([await ui.control("Simplify").isChecked(), await size.inputValue()], [false, "80"]);
    await ui.choose("Exact");
    await ui.choose("3D print");
    await ui.step("Shape");
    await ui.control("Detail").fill("-0.5");
    await ui.button("Reset all").click();
    await ui.page.waitForURL(/\?format=3mf&solid=1&upright=1&size=80$/);
    await ui.step("Download");
  });

  await t.test("80 mm stay 80 mm in a GLB, whose dimensions are listed in the file's order", async () => {
    await ui.triangles();
    await ui.atOnce("Web and games", "Cancel");
    await ui.control("Format").selectOption("glb");
    const sides = sidesOfGlb((await ui.download()).buffer);
    assertNear(Math.max(...sides), 0.08, 1e-4);
    const listed = (await ui.page.getByTitle("Dimensions").textContent()).split("×").map(numberIn);
    for (const axis of [0, 1, 2]) assertNear(listed[axis], sides[axis], 1e-3);
  });

  await t.test("“Exact” is not lit for a scaled or a simplified mesh", async () => {
    await ui.choose("Exact");
    await ui.type("Longest side, mm", "50");
    assert.deepEqual(await lit(ui), []);
    await ui.choose("Exact");
    await ui.control("Simplify").check();
    assert.deepEqual(await lit(ui), []);
  });
});

test("on a phone, the view says what it does to a dark corridor, and stays in sight for a section", async (t) => {
  const ui = await visit(t, "?subject=room&up=z", PHONE);
  const walls = Array.from({ length: 3000 }, (_, at) => {
    const [along, around] = [Math.floor(at / 25) / 4, ((at % 25) / 25) * 2 * Math.PI];
    return [along, Math.cos(around), Math.sin(around)];
  });
  await ui.open(plyFile("corridor.ply", walls, { color: [30, 25, 20] }));
  assert.ok(await ui.control("See through back faces").isChecked());
  await ui.page.getByText("Dark colours are brightened").waitFor();
  await ui.choose("Clay");
  await ui.page.getByText("Dark colours are brightened").waitFor({ state: "detached" });

  await ui.button("Enlarge the panel").tap();
  await ui.step("Check");
  await ui.control("Section through the field").check();
  await ui.control("Position").scrollIntoViewIfNeeded();
  assert.ok(await ui.canvas.isVisible());
  for (const part of [ui.canvas, ui.status, ui.control("Position")]) {
    const { y, height } = await part.boundingBox();
    assert.ok(y >= 0 && y + height <= PHONE.viewport.height, `${part} is in sight`);
  }
});

test("the warning about a bad address outlasts the first visit's reload", async (t) => {
  const plain = await serveFor(t, { "/": SITE }, { isolated: false });
  // The service worker is held up, so that the page has time to tidy its address before the reload.
  const setUp = () => {
    const { register } = ServiceWorkerContainer.prototype;
    ServiceWorkerContainer.prototype.register = async function (...inputs) {
      if (!crossOriginIsolated) await new Promise((resolve) => setTimeout(resolve, 200));
      return register.apply(this, inputs);
    };
  };
  const ui = await visit(t, "?detail=many", { origin: plain.url, serviceWorkers: "allow", setUp });
  await ui.page.getByText(/\d threads?$|On one thread/).waitFor();
  assert.match(await ui.alert.textContent(), /detail=many/);
});

const SEED = Number(process.env.HERMESH_SEED ?? 1);

test(`after random presses, cancels and adds, the download is that of a fresh run (seed ${SEED})`, async (t) => {
  const random = seeded(SEED);
  const oneOf = (choices) => choices[Math.floor(random() * choices.length)];
  const site = (at) => {
    const ground = hills(22).map(([x, y, z]) => [x + 12 * at, y, z, 2]);
    const dome = sphere(500, { radius: 2, center: [5 + 12 * at, 5, 5] }).map(([x, y, z]) => [x, y, z, 6]);
    return lasFile(`site-${at}.las`, [...ground, ...dome]);
  };
  const presses = [
    ...["Ground only", "All but noise", "Exact", "3D print", "Solid", "Simplify", "Stand upright", "Close holes"],
    ...["Flip inside and outside", "Drop small pieces", "Crop", "Undo", "Undo", "Redo"],
  ];
  const [ui, fresh] = [await visit(t), await visit(t)];
  const files = [site(0)];
  await ui.open(files);
  const controls = ({ page }) =>
    page.locator(".panel :is(input, select)").evaluateAll((all) => all.map((it) => `${it.checked} ${it.value}`));
  const done = [];
  for (const view of ["Points", "Mesh"]) {
    for (let turn = 0; turn < 8; turn++) {
      const added = files.length < 4 && random() < 0.25 ? [site(files.length)] : [];
      const steps = [oneOf(presses), ...added, oneOf(presses)].slice(0, random() < 0.5 ? 2 : 3);
      files.push(...added);
      done.push(...steps.map((step) => step.name ?? step));
      await ui.atOnce(...steps);
      const after = oneOf(["cancel", "wait", "go on"]);
      if (after === "wait") await ui.triangles();
      if (after === "cancel") await ui.button("Cancel").evaluateAll((all) => all[0]?.click());
      done.push(after);
    }
    await ui.control("Format").selectOption("ply");
    const { buffer } = await ui.download();
    const isGrown = (await ui.status.textContent()).includes("added");
    const listed = await ui.page.locator(".scans bdi").allTextContents();
    // The address follows the controls after a pause, and this shows that it has.
    await ui.choose(view);
    await ui.page.waitForURL(new RegExp(`view=${view}`, "i"));

    await fresh.page.goto("about:blank");
    await fresh.page.goto(new URL(new URL(ui.page.url()).search, ui.page.url()).href);
    await fresh.open(files.filter(({ name }, at) => at === 0 || listed.includes(name)));
    const again = (await fresh.download()).buffer;
    assert.deepEqual(await controls(ui), await controls(fresh), done.join(", "));
    // A mesh that only grew keeps its first tuning, and says so.
    if (isGrown) assertNear(parsePly(buffer).triangles.length / parsePly(again).triangles.length, 1, 0.1);
    else assert.ok(buffer.equals(again), done.join(", "));
  }
});
