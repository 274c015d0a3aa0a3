// Bundles the package's three scripts, for scripts/build. Each stands alone, so that an app's bundler may treat a
// worker as a module or copy it as a file.

import { resolve } from "node:path";
import type { RolldownOptions } from "rolldown";

const source = resolve("www/package");
const target = process.env.HERMESH_TARGET ?? resolve("target");

function worker(build: "threads" | "single"): RolldownOptions {
  return {
    input: `${source}/worker/main.ts`,
    resolve: { alias: { "hermesh-door": `${target}/wasm-${build}/bound/hermesh.js` } },
    plugins: [{ name: "pool", resolveId: (id) => (id.includes("workerHelpers") ? `${source}/worker/pool.ts` : null) }],
    transform: { define: { THREADED: String(build === "threads") } },
    // The one-thread build lacks the pool's functions, whose calls THREADED removes.
    checks: { importIsUndefined: false },
    output: { file: `${target}/package/hermesh-${build}.js`, minify: true },
  };
}

export default [
  {
    input: `${source}/index.ts`,
    experimental: { attachDebugInfo: "none" },
    output: { file: `${target}/package/index.js` },
  },
  worker("threads"),
  worker("single"),
] satisfies RolldownOptions[];
