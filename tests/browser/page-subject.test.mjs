// The choice of what was scanned, and the warnings that point to it.

import assert from "node:assert/strict";
import { test } from "node:test";
import { hills, plyFile } from "./page/clouds.mjs";
import { BALL, visit } from "./page/visit.mjs";

/** A `setUp` that lists in `window.subjects` what each mesh was made as, and adds `window.doubt` to its warnings. */
function watchReports() {
  window.subjects = [];
  window.Worker = class extends Worker {
    constructor(...args) {
      super(...args);
      this.addEventListener("message", ({ data }) => {
        const report = data.value?.report;
        if (report) window.subjects.push(report.subject);
        if (report && window.doubt) report.warnings = [window.doubt];
      });
    }
  };
}

const choice = (ui, name) => ui.page.getByRole("radio", { name, exact: true, checked: true });

async function assertMeshedAs(ui, subject) {
  await ui.page.waitForFunction((subject) => window.subjects.at(-1) === subject, subject);
  await ui.triangles();
}

test("the guess is lit at the top, a click or a key overrules it, and it is not carried to the next scan", async (t) => {
  const ui = await visit(t, "?url=ball.ply", { setUp: watchReports });
  await choice(ui, "Object guess").waitFor();
  assert.equal(await ui.page.locator(".panel h2").first().textContent(), "What was scanned?");

  await ui.choose("Room");
  await assertMeshedAs(ui, "room");
  await ui.page.waitForURL(/subject=room/);
  await ui.page.keyboard.press("ArrowRight");
  await assertMeshedAs(ui, "land");
  await ui.page.keyboard.press("Shift+Tab");
  await ui.page.keyboard.press("Enter");
  await choice(ui, "Object guess").waitFor();
  await ui.page.waitForURL(/\?url=ball.ply$/);
  assert.equal(await ui.page.evaluate(() => document.activeElement.type), "radio");

  await choice(ui, "Object guess").click();
  await choice(ui, "Object").waitFor();
  await ui.page.waitForURL(/subject=object/);
  await ui.pick(plyFile("hills.ply", hills(60)));
  await choice(ui, "Land guess").waitFor();
  await ui.page.waitForURL((url) => url.search === "");
});

test("on a phone, the address sets the subject, and a warning that names it offers the mend", async (t) => {
  const phone = { viewport: { width: 320, height: 640 }, hasTouch: true, isMobile: true };
  const ui = await visit(t, "?subject=land", { setUp: watchReports, ...phone });
  const warnOf = (doubt) => ui.page.evaluate((doubt) => Object.assign(window, { doubt }).doubt, doubt);
  const offers = ui.button(/^Mesh as/);
  await warnOf("It may be no land. Set `subject`.");
  await ui.open(BALL);
  await assertMeshedAs(ui, "land");
  await choice(ui, "Land").waitFor();
  assert.deepEqual(await offers.allTextContents(), ["Mesh as an object", "Mesh as a room"]);

  await warnOf("It was meshed as an object, not as land. If it is inside out, set `subject` to room.");
  await ui.button("Auto subject").tap();
  await ui.page.getByText("set “What was scanned” to room").waitFor();
  assert.deepEqual(await offers.allTextContents(), ["Mesh as a room"]);
  assert.ok(await ui.page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "nothing sticks out");
  await offers.tap();
  await assertMeshedAs(ui, "room");
  assert.ok(await choice(ui, "Room").evaluate((radio) => radio === document.activeElement));
  const { y, height } = await ui.canvas.boundingBox();
  assert.ok(y + height > 200, "the mended mesh is in sight");
});
