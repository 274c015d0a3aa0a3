// Holds the page, or a part of it, to axe-core's rules and to the width of the screen.

import assert from "node:assert/strict";
import { require } from "../support/browser.mjs";

export async function assertAccessible(page, part = "html") {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(require("axe-core").source);
  const { violations } = await page.evaluate((part) => window.axe.run(part), part);
  assert.deepEqual(
    violations.map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html).join(" ")}`),
    [],
  );
  assert.equal(await page.getByRole("status").count(), 1);
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "nothing sticks out");
}
