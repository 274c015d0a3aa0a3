// The page within the limits of other people's browsers and screens, and across a reload.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { plyFile, sphere, textFile } from "./page/clouds.mjs";
import { BALL, visit } from "./page/visit.mjs";
import { ROOT, require } from "./support/browser.mjs";

test("where shared memory is refused, the status line says so and the job is done", async (t) => {
  const setUp = () => {
    WebAssembly.Memory = class {
      constructor() {
        throw new RangeError("Out of memory");
      }
    };
  };
  const ui = await visit(t, "?url=ball.ply", { setUp });
  assert.ok((await ui.triangles()) > 1000);
  await ui.page.getByText("On one thread: the browser refused shared memory").waitFor();
});

test("where threads trap as they grow the memory, it says that", async (t) => {
  const setUp = () => {
    WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
      construct: (Memory, [limits]) => new Memory({ ...limits, maximum: 600 }),
    });
  };
  const ui = await visit(t, "?detail=8", { setUp });
  await ui.page.getByText(/\d threads?$/).waitFor();
  assert.ok((await ui.open(plyFile("ball.ply", sphere(10_000)))) > 500_000);
  await ui.page.getByText("On one thread: the threads crashed").waitFor();
});

test("after a reload, a crop is kept for its own file and for no other", async (t) => {
  const ui = await visit(t, "?crop=-2,-2,0,2,2,2");
  const half = await ui.open(BALL);
  await ui.page.waitForFunction(() => history.state?.subject);
  await ui.page.reload();
  assert.equal(await ui.open(BALL), half);
  await ui.page.reload();
  assert.ok((await ui.open(plyFile("other.ply", sphere(4000)))) > 1.8 * half);
  await ui.page.waitForURL((url) => !url.search.includes("crop"));
});

test("on a short phone the view stays in sight, or the settings fill the screen, and Download stays in reach", async (t) => {
  const ui = await visit(t, "?url=ball.ply", { viewport: { width: 390, height: 664 }, hasTouch: true, isMobile: true });
  await ui.triangles();
  const assertInSight = async (...parts) => {
    for (const part of parts) {
      const { y, height } = await part.boundingBox();
      assert.ok(y >= 0 && y + height <= 664, `${part} runs from ${y} to ${y + height}`);
    }
  };
  await ui.step("Shape");
  await ui.page.getByText("Advanced").tap();
  await ui.button(/Save centres/).scrollIntoViewIfNeeded();
  await assertInSight(ui.canvas, ui.status, ui.button("Download"));
  await ui.button("Enlarge the panel").tap();
  const [top, bottom] = await Promise.all([".panel", ".export"].map((it) => ui.page.locator(it).boundingBox()));
  assert.ok(bottom.y - top.y > 480, `from ${top.y} to ${bottom.y}`);
  await ui.pick(textFile("empty.ply", ""));
  await assertInSight(ui.alert, ui.status, ui.button("Download"));
  const notice = await ui.alert.boundingBox();
  assert.ok(notice.y + notice.height <= (await ui.status.boundingBox()).y, "the notice leaves the status line clear");
});

test("however fast the GPU, no draw has more indices than Firefox takes", async (t) => {
  const { build } = await import(require.resolve("rolldown"));
  const input = join(ROOT, "www/page/viewer/painter.ts");
  const { output } = await build({ input, write: false, output: { format: "iife", name: "built" } });
  const ui = await visit(t);
  await ui.page.addScriptTag({ content: output[0].code });
  const most = await ui.page.evaluate(async () => {
    const idle = (own) => new Proxy(own, { get: (it, name) => it[name] ?? (() => {}) });
    const gl = idle({ fenceSync: () => ({}), getParameter: () => "fast" });
    const renderer = idle({ getContext: () => gl, domElement: {}, state: { buffers: { depth: idle({}) } } });
    const painter = new built.Painter(renderer, {});
    let most = 0;
    const selectSlice = (first, end) => {
      most = Math.max(most, end - first);
    };
    Object.assign(painter, { screen: idle({}), layers: [{ primitives: 1e8, selectSlice, selectDraft: () => true }] });
    for (let frame = 0; frame < 60 || renderer.domElement.ariaBusy === "true"; frame++) {
      if (frame < 60) painter.invalidate();
      await new Promise(requestAnimationFrame);
    }
    return 3 * most;
  });
  assert.ok(most > 20e6 && most <= 30e6, `${most} indices`);
});
