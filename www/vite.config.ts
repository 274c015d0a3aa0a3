import { resolve } from "node:path";
import { defineConfig } from "vite";
import { ISOLATION_HEADERS } from "./hosting/headers.ts";
import { hosting } from "./hosting/plugin.ts";

const root = import.meta.dirname;
/** The page uses the built package, like any other app. HERMESH_PACKAGE names one that was built elsewhere. */
const builtPackage = resolve(root, process.env.HERMESH_PACKAGE ?? "../dist/package");
const server = { host: "127.0.0.1", port: Number(process.env.PORT ?? 8080), headers: ISOLATION_HEADERS };

export default defineConfig({
  root,
  base: "./",
  appType: "mpa",
  plugins: [hosting()],
  resolve: { alias: { hermesh: resolve(builtPackage, "index.js") } },
  worker: { format: "es" },
  build: { outDir: "../dist/site", emptyOutDir: true, target: "es2022", chunkSizeWarningLimit: 1000 },
  server: { ...server, fs: { allow: [root, builtPackage] } },
  preview: { ...server, strictPort: true },
});
