// The page by keyboard, with assistive technology, and on a phone.

import assert from "node:assert/strict";
import { test } from "node:test";
import { assertAccessible } from "./page/access.mjs";
import { bowl, plyFile, textFile } from "./page/clouds.mjs";
import { BALL, visit } from "./page/visit.mjs";

const EVERYTHING_OPEN =
  "?closeHoles=all&crop=-2,-2,-2,2,0.8,2&maxTriangles=900&texture=128&minPiece=0.1&distance=1&section=x";

const TRIANGLE = "Enter ArrowRight*2 Enter ArrowDown*2 Enter";
/** Each tool's step and name, the keys that use it, and a text that then shows. */
const TOOLS = [
  ["Clean", "Lasso", TRIANGLE, "are in the lasso"],
  ["Shape", "Pick the floor", "", "the table or a flat"],
  ["Check", "Distance", "Enter ArrowRight*2 Enter", "whole mesh its true size"],
  ["Check", "Heap volume", "", "Area in plan"],
];

for (const [name, options] of Object.entries({
  "a light desktop": { colorScheme: "light", viewport: { width: 1000, height: 600 } },
  "a dark phone": { colorScheme: "dark", viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true },
})) {
  test(`axe-core finds no violation on ${name}`, async (t) => {
    const ui = await visit(t, EVERYTHING_OPEN, options);
    await assertAccessible(ui.page);
    await ui.open(BALL);
    await ui.page.getByText("Field value").waitFor();
    for (const [step, fold] of [["Clean"], ["Shape", "Advanced"], ["Check", "What Hermesh decided"], ["Download"]]) {
      await ui.step(step);
      if (fold) await ui.page.getByText(fold).click();
      await assertAccessible(ui.page, ".panel");
    }
    for (const [step, tool, corners, ready] of TOOLS) {
      await ui.tool(step, tool);
      await ui.press(corners);
      await ui.page.getByText(ready).waitFor();
      await assertAccessible(ui.page);
      await ui.press("Escape");
    }
    await ui.step("Open");
    await ui.pick(textFile("notes.txt", "1 2 3\n4 5 6\n7 8 9\n"));
    await ui.alert.waitFor();
    await assertAccessible(ui.page);
    const { y, height } = await ui.button("Download").boundingBox();
    assert.ok(y + height <= options.viewport.height, "Download is always in sight");
  });
}

test("the whole job can be done by keyboard", async (t) => {
  const ui = await visit(t);
  const { keyboard } = ui.page;
  const tabTo = async (target) => {
    for (let presses = 0; presses < 40; presses++) {
      await keyboard.press("Tab");
      if (await target.evaluate((element) => element === document.activeElement)) return;
    }
    assert.fail(`Tab never reaches ${target}`);
  };
  const chooser = ui.page.waitForEvent("filechooser");
  await tabTo(ui.button("Choose files"));
  await keyboard.press("Enter");
  await (await chooser).setFiles(plyFile("bowl.ply", bowl(3000)));
  const count = await ui.triangles();

  await tabTo(ui.canvas);
  let last = await ui.picture();
  for (const key of ["ArrowLeft", "ArrowUp", "Shift+ArrowRight", "+", "f"]) {
    await keyboard.press(key);
    const { hash, covered } = last;
    last = await ui.pictureWhere((now) => now.hash !== hash && (key !== "+" || now.covered > covered));
  }
  await tabTo(ui.page.getByRole("radio", { name: "Mesh" }));
  await keyboard.press("ArrowLeft");
  await ui.pictureWhere(({ clay }) => clay === 0);
  await tabTo(ui.page.getByRole("tab", { name: "Open" }));
  await ui.press("ArrowRight*2");
  await tabTo(ui.control("Detail"));
  await keyboard.press("ArrowRight");
  assert.ok((await ui.triangles()) > count);
  await tabTo(ui.control("Close holes"));
  await keyboard.press("Space");
  await tabTo(ui.button("Next: Check"));
  await keyboard.press("Enter");
  await ui.page.getByText("Watertight, in 1 piece").waitFor();
  await tabTo(ui.button("Download"));
  const [download] = await Promise.all([ui.page.waitForEvent("download"), keyboard.press("Enter")]);
  assert.equal(download.suggestedFilename(), "bowl-mesh.ply");
});
