// Adds what a static host needs to the built site: the service worker and a `_headers` file.

import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { build } from "rolldown";
import type { Plugin } from "vite";
import { ISOLATION_HEADERS } from "./headers.ts";

export function hosting(): Plugin {
  return {
    name: "hermesh-hosting",
    apply: "build",
    async writeBundle({ dir }): Promise<void> {
      if (dir === undefined) return;
      await writeServiceWorker(dir);
      writeFileSync(join(dir, "_headers"), headersFile());
    },
  };
}

/** The worker holds a hash of the whole site, so any change makes browsers install it anew. */
async function writeServiceWorker(site: string): Promise<void> {
  const files = readdirSync(site, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(site, join(entry.parentPath, entry.name)).replaceAll(sep, "/"))
    .sort();
  const hash = createHash("sha256");
  for (const file of files) hash.update(file).update(readFileSync(join(site, file)));
  await build({
    input: join(import.meta.dirname, "service-worker.ts"),
    transform: { define: { SITE: JSON.stringify({ version: hash.digest("hex").slice(0, 16), files }) } },
    output: { file: join(site, "service-worker.js"), format: "iife", minify: true },
  });
}

/** In the format of Netlify and Cloudflare Pages. */
function headersFile(): string {
  const isolation = Object.entries(ISOLATION_HEADERS).map(([name, value]) => `  ${name}: ${value}\n`);
  return `/*\n${isolation.join("")}\n/assets/*\n  Cache-Control: public, max-age=31536000, immutable\n`;
}
