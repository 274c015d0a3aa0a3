// The 3D view.

import assert from "node:assert/strict";
import { test } from "node:test";
import { bowl, hills, parsePly, plyFile, plyHeader, sphere } from "./page/clouds.mjs";
import { assertNear, BALL, recordStatuses, visit } from "./page/visit.mjs";

/** A `setUp` that lists in `window.draws` how many vertices each draw call takes. */
function recordDraws() {
  window.draws = [];
  for (const [name, countAt] of Object.entries({ drawArrays: 2, drawElements: 1 })) {
    const draw = WebGL2RenderingContext.prototype[name];
    WebGL2RenderingContext.prototype[name] = function (...inputs) {
      window.draws.push(inputs[countAt]);
      return draw.apply(this, inputs);
    };
  }
}

/** Drops a sphere of `count` points with normals, made in the tab because it is too large to send. */
function dropLargeSphere(ui, count) {
  const properties = ["x", "y", "z", "nx", "ny", "nz"].map((name) => `float ${name}`);
  const drop = ([header, count]) => {
    const rows = new Float32Array(count * 6);
    for (let index = 0; index < count; index++) {
      const y = 1 - (2 * index + 1) / count;
      const [x, z] = [Math.cos, Math.sin].map((wave) => Math.sqrt(1 - y * y) * wave(index * 2.399963229728653));
      rows.set([x, y, z, x, y, z], index * 6);
    }
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([header, rows], "large.ply"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  };
  return ui.page.evaluate(drop, [plyHeader(count, properties), count]);
}

test("points, mesh, colours, clay, wireframe and back faces each look their part", async (t) => {
  const ui = await visit(t, "?up=y");
  await ui.open(plyFile("bowl.ply", bowl(3000), { color: [10, 200, 20] }));
  const colors = await ui.picture();
  assert.ok(colors.green > 0.05 && colors.blue > 0.03, "scan colours outside, and the tint through the opening");
  await ui.choose("Clay");
  const clay = await ui.pictureWhere(({ green, clay }) => green === 0 && clay > 0.05);
  await ui.choose("Wireframe");
  await ui.pictureWhere(({ hash, green }) => hash !== clay.hash && green === 0);
  await ui.choose("Clay");
  await ui.step("Check");
  await ui.control("See through back faces").check();
  await ui.pictureWhere(({ blue, covered }) => blue === 0 && covered < clay.covered - 0.03);
  await ui.choose("Both");
  await ui.pictureWhere(({ teal, clay }) => teal > 0.002 && clay > 0.03);
  await ui.choose("Points");
  await ui.pictureWhere(({ teal, clay }) => teal > 0.02 && clay === 0);
});

test("mouse and touch orbit, pan and zoom; fit brings it back; at rest nothing is drawn", async (t) => {
  const ui = await visit(t, "?up=y", { setUp: recordDraws, hasTouch: true });
  await ui.open(plyFile("bowl.ply", bowl(3000)));
  const home = await ui.picture();
  const { mouse } = ui.page;
  const drag = async (button, distance) => {
    await mouse.move(200, 250);
    await mouse.down({ button });
    await mouse.move(200 + distance, 250, { steps: 2 });
    await mouse.up({ button });
  };
  await drag("left", 190);
  const behind = await ui.pictureWhere(({ blue }) => blue < 0.2 * home.blue);
  await drag("right", 280);
  await ui.pictureWhere(({ covered }) => covered < 0.7 * behind.covered);
  await ui.button("Fit to view").click();
  const fitted = await ui.pictureWhere(({ covered }) => covered > 0.85 * behind.covered);
  await mouse.move(280, 250);
  await mouse.wheel(0, 600);
  const far = await ui.pictureWhere(({ covered }) => covered < 0.8 * fitted.covered);

  const touch = await ui.page.context().newCDPSession(ui.page);
  const fingers = (type, gap) =>
    touch.send("Input.dispatchTouchEvent", {
      type,
      touchPoints: gap ? [-gap, gap].map((x) => ({ x: 280 + x, y: 250 })) : [],
    });
  await fingers("touchStart", 40);
  await fingers("touchMove", 70);
  await fingers("touchEnd");
  await ui.pictureWhere(({ covered }) => covered > 1.5 * far.covered);

  await ui.page.evaluate(() => window.draws.splice(0));
  await mouse.move(100, 300);
  await ui.page.waitForTimeout(500);
  assert.deepEqual(await ui.page.evaluate(() => window.draws), []);
});

test("the up direction is found from the shape, the camera follows it, and it can be changed", async (t) => {
  const ui = await visit(t);
  const ground = hills(50);
  const cases = [
    ["Z up", ground],
    ["Y up", ground.map(([x, y, z]) => [x, z, y])],
    ["Y down", ground.map(([x, y, z]) => [x / 10 - 0.5, y / 10 - 0.5, 1].map((slope) => slope * (z + 10)))],
    ["Z up", sphere(2500).map(([x, y, z]) => [x, y * (1 - z * z), Math.max(z, -0.93)])],
    ["Z down", bowl(2500)],
  ];
  for (const [index, [up, points]] of cases.entries()) {
    await ui.pick(plyFile(`case-${index}.ply`, points));
    await ui.page.getByRole("banner").getByText(`case-${index}.ply`).waitFor();
    await ui.triangles();
    assert.equal(await ui.control("Up direction").locator(":checked").textContent(), `Auto: ${up}`, `case ${index}`);
  }
  // The bowl stands on its opening, which hides its inside.
  await ui.pictureWhere(({ blue, covered }) => blue < 0.001 && covered > 0.1);
  await ui.step("Shape");
  await ui.control("Up direction").selectOption("y");
  const facing = await ui.pictureWhere(({ blue }) => blue > 0.03);
  await ui.control("Up direction").selectOption("z");
  await ui.pictureWhere(({ blue }) => blue < 0.5 * facing.blue);
});

test("a large cloud shows a preview and its stages, can be cancelled, and is drawn in small parts", async (t) => {
  const ui = await visit(t, "", { setUp: `(${recordStatuses})(); (${recordDraws})()` });
  const small = await ui.open(BALL);
  await ui.page.evaluate(() => {
    // A click from outside the tab might come after the job has ended.
    const watcher = new MutationObserver(() => {
      if (!window.statuses.at(-1).includes("preview")) return;
      watcher.disconnect();
      document.querySelector(".status-bar button").click();
    });
    watcher.observe(document, { subtree: true, childList: true, characterData: true });
  });
  await dropLargeSphere(ui, 500_000);
  await ui.status.filter({ hasText: "Cancelled" }).waitFor();
  assert.equal(await ui.triangles(), small);

  await dropLargeSphere(ui, 500_000);
  await ui.status.filter({ hasText: "from 500,000 points" }).waitFor();
  const triangles = await ui.triangles();
  assert.ok(triangles > 400_000);
  const statuses = await ui.page.evaluate(() => window.statuses);
  // Which stages are seen depends on when the page is free to look.
  assert.match(statuses.join("\n"), /Cancelled.*Coarse preview/s);
  assert.match(statuses.join("\n"), /preview · .*(points|noise|normals|field|surface|mesh)…/);

  await ui.choose("Both");
  const whole = await ui.picture();
  await ui.page.evaluate(() => window.draws.splice(0));
  for (const key of ["ArrowLeft", "ArrowLeft", "ArrowRight"]) await ui.canvas.press(key);
  assertNear((await ui.picture()).covered, whole.covered, 0.002);
  const draws = await ui.page.evaluate(() => window.draws);
  assert.ok(draws.reduce((sum, count) => sum + count) >= 3 * triangles + 500_000, "all of it is drawn in the end");
  assert.ok(Math.max(...draws) < 3 * triangles, "but never in one call");
});

test("the view comes back after its WebGL context is lost", async (t) => {
  const ui = await visit(t, "?url=ball.ply");
  await ui.triangles();
  const before = await ui.picture();
  const switcher = await ui.canvas.evaluateHandle((canvas) =>
    canvas.getContext("webgl2").getExtension("WEBGL_lose_context"),
  );
  await switcher.evaluate((extension) => extension.loseContext());
  await ui.page.getByText("paused the 3D view").waitFor();
  await switcher.evaluate((extension) => extension.restoreContext());
  await ui.page.getByText("paused the 3D view").waitFor({ state: "detached" });
  await ui.pictureWhere(({ hash }) => hash === before.hash);
});

test("without WebGL2 the page says so, and still converts", async (t) => {
  const setUp = () => {
    HTMLCanvasElement.prototype.getContext = () => null;
  };
  const ui = await visit(t, "", { setUp });
  const count = await ui.open(BALL);
  await ui.page.getByText("no WebGL2").waitFor();
  assert.equal(parsePly((await ui.download()).buffer).triangles.length, count);
});

test("each sample meshes into the shape that it stands for", async (t) => {
  const samples = [
    ["Sea urchin", "Watertight, in 1 piece"],
    ["Gear", "Watertight, in 1 piece"],
    ["Noisy knot", "Watertight, in 1 piece"],
    ["Valley", "Not watertight: 2 openings, 1 piece"],
  ];
  const ui = await visit(t, "", { viewport: { width: 760, height: 300 } });
  const home = new URL("?detail=0.5", ui.page.url()).href;
  for (const [name, verdict] of samples) {
    await ui.page.goto(home);
    await ui.button(new RegExp(`^${name}`)).click();
    await ui.triangles();
    assert.equal(await ui.page.locator(".verdict").filter({ hasText: "piece" }).textContent(), verdict, name);
  }
});
