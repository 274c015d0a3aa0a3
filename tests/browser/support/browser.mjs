// Finds what was built, and starts Chromium.

import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, join, resolve } from "node:path";

export const ROOT = resolve(import.meta.dirname, "../../..");
export const SITE = resolve(ROOT, process.env.HERMESH_SITE ?? "dist/site");
export const PACKAGE = resolve(ROOT, process.env.HERMESH_PACKAGE ?? "dist/package");

/** Loads one of www/package.json's packages, such as `axe-core`. */
export const require = createRequire(join(ROOT, "www/package.json"));

/** The first of some programs on the PATH. */
export function findProgram(...names) {
  const folders = process.env.PATH.split(delimiter);
  const found = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  if (!found) throw new Error(`${names[0]} is not on the PATH`);
  return found;
}

/** Playwright's handle on a headless Chromium that draws WebGL in software. */
export function launchChromium(flags = []) {
  return require("playwright-core").chromium.launch({
    executablePath:
      process.env.CHROMIUM ?? findProgram("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"),
    args: [
      "--enable-unsafe-swiftshader",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-quic",
      ...flags,
    ],
  });
}
