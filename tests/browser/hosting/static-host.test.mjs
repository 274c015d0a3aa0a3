// The built site under a sub-path of a host that sets no headers.

import assert from "node:assert/strict";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, describe, test } from "node:test";
import { launchChromium, SITE } from "../support/browser.mjs";
import { plyOf, sphere } from "../support/clouds.mjs";
import { serve } from "../support/server.mjs";

const PATH = "/some/where/";
const FILE = { name: "ball.ply", mimeType: "application/octet-stream", buffer: Buffer.from(plyOf(sphere(3000))) };

const browser = await launchChromium();
after(() => browser.close());

/** A first visit, by someone who has never been there. It ends with `context`'s test or suite. */
async function visit(context, { isolated = false, prepare, routes = { [PATH]: SITE } } = {}) {
  const server = await serve(routes, { isolated });
  const profile = await browser.newContext({ viewport: { width: 800, height: 500 } });
  context.after(() => profile.close().then(server.close));
  if (prepare) await profile.addInitScript(prepare);
  const seen = { loads: 0, addresses: [] };
  profile.on("request", (request) => seen.addresses.push(request.url()));
  const page = await profile.newPage();
  page.on("request", (request) => request.isNavigationRequest() && seen.loads++);
  await page.goto(server.url + PATH, { waitUntil: "commit" });
  // The page starts its workers once it is there to stay.
  await page.waitForEvent("worker");
  return { server, profile, page, seen };
}

/** Does the main job, and returns the build that did it. */
async function mesh(page) {
  await page.locator("input[type=file]").first().setInputFiles(FILE);
  await page
    .getByRole("status")
    .getByText(/\d triangles/)
    .waitFor();
  const builds = page.workers().map((worker) => worker.url().match(/hermesh-(threads|single)/)?.[1]);
  return [...new Set(builds.filter(Boolean))].join();
}

async function until(page, condition, argument) {
  for (let tries = 0; !(await page.evaluate(condition, argument)); tries++) {
    assert.ok(tries < 300, `${condition} stayed false`);
    await page.waitForTimeout(100);
  }
}

const keptOffline = (page, text = "") =>
  until(
    page,
    async (text) => {
      const copies = (await caches.keys()).map((cacheName) => caches.match("index.html", { cacheName }));
      return (await (await copies.at(-1))?.text())?.includes(text);
    },
    text,
  );

describe("a host without headers", () => {
  test("keeps a scan that was opened before the service worker was ready", async (context) => {
    const prepare = () => {
      const { register } = ServiceWorkerContainer.prototype;
      const held = new Promise((resolve) => Object.assign(window, { release: resolve }));
      ServiceWorkerContainer.prototype.register = async function (...args) {
        await held;
        return register.apply(this, args);
      };
      addEventListener("load", async () => {
        await new Promise((resolve) => setTimeout(resolve, 100));
        [...document.querySelectorAll("button")].find((it) => /gear/i.test(it.textContent)).click();
        window.release();
      });
    };
    const { page, seen } = await visit(context, { prepare });
    await keptOffline(page);
    await page
      .getByRole("status")
      .getByText(/\d triangles/)
      .waitFor();
    assert.equal(seen.loads, 1);
  });

  test("keeps the query through its redirect", async (context) => {
    const routes = { [PATH]: SITE };
    const { server, page } = await visit(context, { routes });
    await keptOffline(page);
    routes[`${PATH}index.html`] = { moved: PATH };
    await page.goto(`${server.url}${PATH}index.html?detail=2`);
    assert.equal(page.url(), `${server.url}${PATH}?detail=2`);
  });

  test("gives threads again after each hard reload", async (context) => {
    const { page, profile } = await visit(context);
    const session = await profile.newCDPSession(page);
    for (let round = 0; round < 2; round++) {
      await page.getByText(/\d threads?$/).waitFor();
      await Promise.all([page.waitForEvent("worker"), session.send("Page.reload", { ignoreCache: true })]);
      assert.equal(await mesh(page), "threads");
    }
  });

  test("gives threads after one reload, asks nothing of other origins, and then works offline", async (context) => {
    const { server, page, seen } = await visit(context);
    assert.equal(await mesh(page), "threads");
    assert.equal(seen.loads, 2);
    await keptOffline(page);
    const foreign = seen.addresses.filter((it) => !it.startsWith(server.url + PATH) && !/^(blob|data):/.test(it));
    assert.deepEqual(foreign, []);
    assert.deepEqual(
      server.requests.filter((path) => path.includes("hermesh-single")),
      [],
    );

    await server.close();
    await page.goto(`${server.url}${PATH}?unknown=1`);
    assert.equal(await mesh(page), "threads");
    assert.equal(seen.loads, 3);
  });

  test("shows a new deployment at the next visit, and keeps that one offline", async (context) => {
    const routes = { [PATH]: SITE };
    const { server, page } = await visit(context, { routes });
    await keptOffline(page);

    const next = mkdtempSync(join(tmpdir(), "hermesh-"));
    context.after(() => rmSync(next, { recursive: true }));
    cpSync(SITE, next, { recursive: true });
    const edit = (name, from, to) =>
      writeFileSync(join(next, name), readFileSync(join(next, name), "utf8").replace(from, to));
    edit("index.html", "<head>", '<head><meta name="edition" content="second">');
    edit("service-worker.js", /\b[0-9a-f]{16}\b/, "0123456789abcdef");
    routes[PATH] = next;

    await page.reload();
    assert.equal(await page.locator("meta[name=edition]").count(), 1);
    await keptOffline(page, "edition");
    await until(page, async () => {
      const { installing, waiting } = await navigator.serviceWorker.ready;
      return !installing && !waiting;
    });
    await server.close();
    await page.reload();
    assert.equal(await page.locator("meta[name=edition]").count(), 1);
    assert.equal(await mesh(page), "threads");
  });

  test("falls back to one thread, and says so, where there are no service workers", async (context) => {
    const { page, seen } = await visit(context, { prepare: () => delete Navigator.prototype.serviceWorker });
    assert.equal(await mesh(page), "single");
    assert.equal(seen.loads, 1);
    assert.match(await page.locator("body").innerText(), /one thread/i);
  });

  test("reloads only once where the reload does not help", async (context) => {
    const idle = { body: "// Takes no request.", headers: {} };
    const { page, seen } = await visit(context, { routes: { [PATH]: SITE, [`${PATH}service-worker.js`]: idle } });
    assert.equal(await mesh(page), "single");
    assert.equal(seen.loads, 2);
  });
});

test("a host that obeys _headers needs no reload, and works offline too", async (context) => {
  const headers = readFileSync(join(SITE, "_headers"), "utf8");
  assert.match(
    headers,
    /^\/\*\n {2}Cross-Origin-Opener-Policy: same-origin\n {2}Cross-Origin-Embedder-Policy: require-corp/,
  );
  const { server, page, seen } = await visit(context, { isolated: true });
  await keptOffline(page);
  assert.equal(seen.loads, 1);
  await server.close();
  await page.reload();
  assert.equal(await mesh(page), "threads");
});
