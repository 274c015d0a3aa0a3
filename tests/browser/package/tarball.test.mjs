// The tarball of `npm pack`, installed outside the checkout and used as docs/api.md says.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { promisify } from "node:util";
import { launchChromium, PACKAGE, ROOT, require } from "../support/browser.mjs";
import { plyOf, sphere } from "../support/clouds.mjs";
import { serve } from "../support/server.mjs";

const app = mkdtempSync(join(tmpdir(), "hermesh-"));
const run = (program, ...args) => execFileSync(program, args, { cwd: app, encoding: "utf8", timeout: 120_000 });
const write = (name, content) => writeFileSync(join(app, name), content);
const manual = readFileSync(join(ROOT, "docs/api.md"), "utf8");
const example = (heading) => manual.split(`\n## ${heading}\n`)[1].match(/```js\n(.*?)```/s)[1];

write("package.json", '{ "type": "module" }');
run("npm", "install", "--offline", "--silent", `./${run("npm", "pack", "--silent", PACKAGE).trim()}`);
symlinkSync(join(ROOT, "www/node_modules/three"), join(app, "node_modules/three"));
write("scan.ply", plyOf(sphere(5000)));
write("main.js", example("With three.js"));
write("index.html", '<!doctype html><body><script type="module" src="./main.js"></script>');

const vite = await import(require.resolve("vite"));
const browser = await launchChromium();
after(() => browser.close().then(() => rmSync(app, { recursive: true })));

/** Opens the three.js example, and checks that it draws the ball and nothing around it. */
async function checkExample(address, build) {
  const page = await browser.newPage();
  await page.addInitScript(() => {
    const { drawElements } = WebGL2RenderingContext.prototype;
    WebGL2RenderingContext.prototype.drawElements = function (...args) {
      drawElements.apply(this, args);
      window.lit = [this.canvas.width / 2, 0].map((x) => {
        const pixel = new Uint8Array(4);
        this.readPixels(x, this.canvas.height / 2, 1, 1, this.RGBA, this.UNSIGNED_BYTE, pixel);
        return pixel[2] > 200;
      });
    };
  });
  await page.goto(address);
  assert.deepEqual(await (await page.waitForFunction(() => window.lit)).jsonValue(), [true, false]);
  assert.equal(page.workers().length > 1 ? "threads" : "single", build);
  await page.close();
}

test("the three.js example runs in a built Vite app", async (context) => {
  await vite.build({ root: app, logLevel: "error" });
  const routes = { "/": join(app, "dist"), "/scan.ply": { body: readFileSync(join(app, "scan.ply")) } };
  const server = await serve(routes);
  context.after(server.close);
  await checkExample(server.url, "threads");
});

test("and under Vite's development server", async (context) => {
  const options = { host: "127.0.0.1", port: 0, fs: { allow: [app, ROOT] } };
  const server = await (await vite.createServer({ root: app, logLevel: "error", server: options })).listen();
  context.after(() => server.close());
  await checkExample(server.resolvedUrls.local[0], "single");
});

/** Serves the bundle in a folder of the app. */
async function serveBundle(context, folder) {
  write(`${folder}/index.html`, readFileSync(join(app, "index.html")));
  const server = await serve({ "/": join(app, folder), "/scan.ply": { body: readFileSync(join(app, "scan.ply")) } });
  context.after(server.close);
  return server.url;
}

test("and bundled by webpack", async (context) => {
  const options = { mode: "none", context: app, entry: "./main.js", output: { path: join(app, "packed") } };
  assert.deepEqual((await promisify(require("webpack"))(options)).compilation.errors, []);
  await checkExample(await serveBundle(context, "packed"), "threads");
});

test("and by esbuild, with the line that the error names", async (context) => {
  require("esbuild").buildSync({
    absWorkingDir: app,
    entryPoints: ["main.js"],
    bundle: true,
    format: "esm",
    outdir: "out",
  });
  const [address, page] = [await serveBundle(context, "out"), await browser.newPage()];
  const [error] = await Promise.all([page.waitForEvent("pageerror"), page.goto(address)]);
  await page.close();
  const line = manual.match(/^cp (\S+) out\//m);
  assert.ok(error.message.includes(`copy ${line[1]} beside`), error.message);
  run("sh", "-c", line[0]);
  await checkExample(address, "threads");
});

test("and with no bundler", async (context) => {
  const map = manual.match(/<script type="importmap">.*?<\/script>/s)[0];
  write("plain.html", `<!doctype html>${map}<body><script type="module" src="./main.js"></script>`);
  const server = await serve({ "/": app });
  context.after(server.close);
  await checkExample(`${server.url}/plain.html`, "threads");
});

test("the Node example writes a mesh, and the process ends by itself", () => {
  write("convert.js", example("In Node"));
  const [triangles] = run(process.execPath, "convert.js").match(/^\d+/);
  assert.equal(readFileSync(join(app, "mesh.stl")).length, 84 + 50 * triangles);
});

test("the type declarations check an app's calls", () => {
  const calls = [
    'import { type Mesh, reconstruct, type Subject } from "hermesh";',
    "export const mesh: Mesh = await reconstruct({ positions: new Float32Array() }, { closeHoles: 'all' });",
    'export const subject: Subject = (await reconstruct(mesh, { subject: "room" })).report.subject;',
    "// @ts-expect-error",
    "await reconstruct(mesh, { cellsize: 1 });",
  ];
  write("typed.ts", calls.join("\n"));
  run(join(ROOT, "www/node_modules/.bin/tsc"), "--strict", "--noEmit", "--module", "nodenext", "typed.ts");
});
