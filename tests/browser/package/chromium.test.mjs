// What only a browser shows of the package: its two builds, their workers and their memory. No bundler is involved.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, describe, test } from "node:test";
import { gzipSync } from "node:zlib";
import { launchChromium, PACKAGE, ROOT } from "../support/browser.mjs";
import { serve } from "../support/server.mjs";

const PAGE = `<!doctype html><script type="module">
  import * as hermesh from "/package/index.js";
  import * as clouds from "/support/clouds.mjs";
  Object.assign(window, { hermesh, clouds });
</script>`;

const routes = { "/": { body: PAGE }, "/package/": PACKAGE, "/support/": `${ROOT}/tests/browser/support` };
const browser = await launchChromium();
const fingerprints = new Set();
after(() => browser.close());

async function open(server, prepare) {
  const page = await browser.newPage();
  if (prepare) await page.addInitScript(prepare);
  await page.goto(server.url);
  return page;
}

for (const isolated of [true, false]) {
  const build = isolated ? "threads" : "single";
  describe(isolated ? "an isolated page" : "a page that is not isolated", () => {
    let server;
    let page;
    before(async () => {
      server = await serve(routes, { isolated });
      page = await open(server);
    });
    after(() => page.close().then(server.close));

    test("gets the same mesh on any number of threads, from one file of at most 1,500 kB", async () => {
      for (const threads of [1, 3]) {
        const [report, fingerprint] = await page.evaluate(async (threads) => {
          const mesh = await hermesh.reconstruct(clouds.sphere(30_000, { normals: false }), { threads });
          return [mesh.report, clouds.fingerprint(mesh)];
        }, threads);
        assert.deepEqual([report.threads, report.simd], [isolated ? threads : 1, "simd128"]);
        fingerprints.add(fingerprint);
      }
      assert.equal(fingerprints.size, 1);
      assert.equal(await page.evaluate(async () => (await hermesh.start()).threaded), isolated);
      const loaded = server.requests.filter((path) => path.endsWith(".wasm"));
      assert.deepEqual(loaded, [`/package/hermesh-${build}.wasm`]);
      assert.ok(gzipSync(readFileSync(`${PACKAGE}/hermesh-${build}.wasm`)).length <= 1_500_000);
    });

    test("aborts a running job, and its model stays as it was", async () => {
      const outcome = await page.evaluate(async () => {
        const model = new hermesh.Model(clouds.sphere(30_000));
        const first = clouds.fingerprint(await model.reconstruct());
        const controller = new AbortController();
        const onProgress = ({ stage }) => stage === "contour" && controller.abort();
        const error = await model.reconstruct({ detail: 6, onProgress, signal: controller.signal }).catch((it) => it);
        const same = clouds.fingerprint(await model.mesh()) === first;
        model.close();
        return [error.name, same];
      });
      assert.deepEqual(outcome, ["AbortError", true]);
    });

    test("streams a file that is larger than its memory", async () => {
      const fresh = await open(server);
      const { points, size, memoryBytes, stages } = await fresh.evaluate(async () => {
        const [cloud, stages] = [clouds.sphere(100_000), new Set()];
        const header = clouds.plyOf({ positions: { length: 3e7, byteLength: 0, buffer: new ArrayBuffer(0) } });
        const file = new File([header, ...Array(100).fill(new Blob([cloud.positions]))], "large.ply");
        const onProgress = ({ stage }) => stages.add(stage);
        const { positions } = await hermesh.readCloud(file, { maxPoints: 50_000, onProgress });
        return { points: positions.length / 3, size: file.size, stages: [...stages], ...(await hermesh.start()) };
      });
      await fresh.close();
      assert.deepEqual([points, stages], [50_000, ["read"]]);
      const stacks = isolated ? 2 ** 21 * (await page.evaluate(() => navigator.hardwareConcurrency)) : 0;
      assert.ok(memoryBytes - stacks < size / 4, `${memoryBytes} bytes of memory for a file of ${size}`);
    });
  });
}

describe("when things go wrong", async () => {
  const server = await serve(routes);
  after(server.close);

  test("a job that traps on threads is done on one, and so are those after it", async () => {
    const page = await open(server, () => {
      window.Worker = class extends Worker {
        postMessage(message, transfer) {
          if (message.memory) window.memory = message.memory;
          super.postMessage(message, transfer);
        }
      };
    });
    const outcome = await page.evaluate(async () => {
      const model = new hermesh.Model(clouds.sphere(30_000));
      const first = clouds.fingerprint(await model.reconstruct());
      // The allocator knows nothing of these pages, and now can get no more.
      memory.grow(65_536 - memory.buffer.byteLength / 65_536);
      const { threads } = (await model.reconstruct({ detail: 4 })).report;
      return [threads, clouds.fingerprint(await model.reconstruct()) === first, (await hermesh.start()).fallback];
    });
    await page.close();
    assert.deepEqual(outcome, [1, true, "crashed"]);
  });

  test("a job that traps on one thread too is an error, and the next has threads and its model again", async () => {
    const page = await open(server, () => {
      window.Worker = class extends Worker {
        postMessage(message, transfer) {
          const trap = () => this.onmessage({ data: { kind: "trap", message: "unreachable" } });
          if (message.args?.[1]?.detail === 4) setTimeout(trap);
          else super.postMessage(message, transfer);
        }
      };
    });
    const outcome = await page.evaluate(async () => {
      const model = new hermesh.Model(clouds.sphere(3000));
      const first = clouds.fingerprint(await model.reconstruct());
      const error = await model.reconstruct({ detail: 4 }).catch((it) => it);
      return [error.code, clouds.fingerprint(await model.mesh()) === first, (await hermesh.start()).threaded];
    });
    await page.close();
    assert.deepEqual(outcome, ["crashed", true, true]);
  });

  test("an isolated page without shared memory works on one thread, and is not said to lack isolation", async () => {
    const page = await open(server, () => delete window.SharedArrayBuffer);
    const { threads, fallback } = await page.evaluate(() => hermesh.start());
    await page.close();
    assert.deepEqual([threads, fallback], [1, "memory-refused"]);
  });

  test("a smaller shared memory keeps the threads, and jobs are held to it", async () => {
    const page = await open(server, () => {
      WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
        construct(Memory, [limits]) {
          if (limits.maximum > 8192) throw new RangeError("Out of memory");
          return new Memory(limits);
        },
      });
    });
    const outcome = await page.evaluate(async () => {
      const error = await hermesh.reconstruct(clouds.sphere(4_000_000)).catch((it) => it);
      return [error.code, (await hermesh.reconstruct(clouds.sphere(3000), { threads: 2 })).report.threads];
    });
    await page.close();
    assert.deepEqual(outcome, ["too-many-points", 2]);
  });

  test("a file that does not load is an error, and the next call tries again", async () => {
    const page = await open(server);
    await page.route("**/*.wasm", (route) => route.abort(), { times: 1 });
    assert.equal(await page.evaluate(() => hermesh.start().catch((error) => error.code)), "unavailable");
    assert.equal(await page.evaluate(async () => (await hermesh.start()).threaded), true);
    await page.close();
  });

  test("a pool that cannot start gives way to one thread", async () => {
    routes["/package/hermesh-threads.js"] = { body: "throw new RangeError('no memory')" };
    const page = await open(server);
    const threads = await page.evaluate(async () => (await hermesh.reconstruct(clouds.sphere(2000))).report.threads);
    await page.close();
    assert.equal(threads, 1);
  });
});
