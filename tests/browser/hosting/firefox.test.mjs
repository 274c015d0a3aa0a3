// The main job in Firefox. Playwright cannot drive a stock one, so a script in the page acts as the user.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { findProgram, SITE } from "../support/browser.mjs";
import { plyOf, sphere } from "../support/clouds.mjs";
import { serve } from "../support/server.mjs";

/** No name is looked up, so the browser reaches nothing but the test's own server. */
const PREFERENCES = {
  "network.dns.disabled": true,
  "network.proxy.type": 0,
  "network.connectivity-service.enabled": false,
};

async function user() {
  const until = async (find) => {
    while (!find()) await new Promise((resolve) => setTimeout(resolve, 100));
    return find();
  };
  if (!crossOriginIsolated) return;
  const blobs = new Map();
  const { createObjectURL } = URL;
  URL.createObjectURL = (blob) => [...blobs.set(createObjectURL(blob), blob).keys()].at(-1);
  let saved;
  HTMLAnchorElement.prototype.click = function () {
    saved = blobs.get(this.href);
  };

  // The picker is in the HTML, and does nothing until the page has drawn itself.
  await until(() => document.querySelector("[role=status]"));
  const input = document.querySelector("input[type=file]");
  const chosen = new DataTransfer();
  chosen.items.add(new File([await (await fetch("/ball.ply")).blob()], "ball.ply"));
  input.files = chosen.files;
  input.dispatchEvent(new Event("change", { bubbles: true }));
  const [, shown] = await until(() => document.querySelector("[role=status]").textContent.match(/([\d,]+) triangles/));
  const isDownload = (button) => button.textContent.trim() === "Download" && !button.disabled;
  (await until(() => [...document.querySelectorAll(".export button")].find(isDownload))).click();
  const [, faces] = (await (await until(() => saved)).slice(0, 1000).text()).match(/element face (\d+)/);
  await fetch(`/done/${shown.replaceAll(",", "")}/${faces}`);
}

test("Firefox gets threads from the service worker, meshes a file and saves the mesh", async (context) => {
  const page = readFileSync(join(SITE, "index.html"), "utf8").replace("</head>", `<script>(${user})()</script></head>`);
  const routes = { "/app/": SITE, "/ball.ply": { body: plyOf(sphere(20_000)) } };
  const profile = mkdtempSync(join(tmpdir(), "hermesh-"));
  const server = await serve({ ...routes, "/app/index.html": { body: page } }, { isolated: false });
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  writeFileSync(join(profile, "user.js"), lines.join(""));
  const flags = ["--headless", "--no-remote", "--profile", profile, `${server.url}/app/index.html`];
  const firefox = spawn(process.env.FIREFOX ?? findProgram("firefox-esr", "firefox"), flags, { stdio: "ignore" });
  const exited = once(firefox, "exit");
  context.after(async () => {
    firefox.kill();
    await Promise.all([exited, server.close()]);
    rmSync(profile, { recursive: true, maxRetries: 10 });
  });

  const done = () => server.requests.find((path) => path.startsWith("/done/"));
  for (let tries = 0; tries < 1200 && !done(); tries++) await sleep(100);
  assert.ok(done(), `Firefox got no further than ${server.requests.at(-1)}`);
  const [shown, saved] = done().split("/").slice(2).map(Number);
  assert.ok(shown > 10_000);
  assert.equal(saved, shown);
  assert.deepEqual(
    server.requests.filter((path) => path.includes("hermesh-single")),
    [],
  );
});
