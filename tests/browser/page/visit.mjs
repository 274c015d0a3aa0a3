// One server and one browser for all the tests of a file, and a fresh tab for each.

import assert from "node:assert/strict";
import { after } from "node:test";
import { launchChromium, SITE } from "../support/browser.mjs";
import { serve } from "../support/server.mjs";
import { plyFile, sphere } from "./clouds.mjs";
import { Driver } from "./driver.mjs";

export const BALL = plyFile("ball.ply", sphere(4000));
export const PHONE = { viewport: { width: 390, height: 780 }, hasTouch: true, isMobile: true };

const routes = { "/": SITE, "/ball.ply": { body: BALL.buffer } };
const [server, browser] = await Promise.all([serve(routes), launchChromium()]);
after(() => Promise.all([browser.close(), server.close()]));

/**
 * Opens the page with `query`. `setUp` runs in the tab before the page's own code, and the other options are
 * Playwright's for a context. The test fails if the page throws, or a shader does not compile.
 */
export async function visit(test, query = "", { setUp, origin = server.url, ...options } = {}) {
  const context = await browser.newContext({
    viewport: { width: 900, height: 480 },
    serviceWorkers: "block",
    ...options,
  });
  context.setDefaultTimeout(60_000);
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (message) => /THREE\.\w+: .*error|GL_INVALID/i.test(message.text()) && faults.push(message.text()),
  );
  test.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  if (setUp) await page.addInitScript(setUp);
  await page.goto(`${origin}/${query}`);
  return new Driver(page);
}

/** A second server, which ends with the test. */
export async function serveFor(test, otherRoutes, options) {
  const other = await serve(otherRoutes, options);
  test.after(other.close);
  return other;
}

export function assertNear(actual, expected, tolerance) {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${actual} is not within ${tolerance} of ${expected}`);
}

/** The first number in a piece of the page's text. */
export function numberIn(text) {
  return Number(text.match(/\d[\d,.]*/)[0].replaceAll(",", ""));
}

/** A `setUp` that lists in `window.statuses` everything that the status line says. */
export function recordStatuses() {
  window.statuses = [];
  new MutationObserver(() => {
    const text = document.querySelector("[role=status]")?.textContent;
    if (text && text !== window.statuses.at(-1)) window.statuses.push(text);
  }).observe(document, { subtree: true, childList: true, characterData: true });
}
