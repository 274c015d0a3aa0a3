// The settings of the moment, and their copy in the address.

import { computed, effect, type ReadonlySignal, signal } from "@preact/signals";
import { readQuery, type Settings, writeQuery } from "./address.ts";

/** Browsers limit how often the address may change, and a slider changes faster. */
const ADDRESS_DELAY_MS = 120;

/** The settings that finish the mesh for its purpose. */
export const FINISHING = ["minPiece", "solid", "maxTriangles", "maxError", "texture", "upright", "size"] as const;

const SHAPING = [
  "detail",
  "supportScale",
  "closeHoles",
  "flip",
  "crop",
  "method",
  "cellSize",
  "support",
  "eta",
  "centers",
  "normals",
  "viewpoint",
  "up",
  ...FINISHING,
] as const;

/** The settings that the mesh depends on. */
export type Shaping = Pick<Settings, (typeof SHAPING)[number]>;

const opening = readQuery(location.search);

/** The parts of the opening address that named a setting but gave no value that it can take. */
export const refusedSettings = opening.refused;
export const settings = signal<Settings>(opening.settings);

export function change(changes: Settings): void {
  settings.value = { ...settings.peek(), ...changes };
}

/** One setting, for work that should not run again when the others change. */
export function setting<Name extends keyof Settings>(name: Name): ReadonlySignal<Settings[Name]> {
  return computed(() => settings.value[name]);
}

export function shapingOf(all: Settings): Shaping {
  return Object.fromEntries(SHAPING.filter((name) => all[name] !== undefined).map((name) => [name, all[name]]));
}

export function resetShaping(): void {
  change(Object.fromEntries(SHAPING.map((name) => [name, undefined])));
}

/** The preferences that suit any scan. Everything else returns to automatic when another scan is opened. */
export function carriedOver(all: Settings): Settings {
  const { view, shading, format, outline, minPiece, solid, texture, upright, size } = all;
  // A budget that goes with a texture was chosen for the web, and any other for the last scan.
  const maxTriangles = texture ? all.maxTriangles : undefined;
  return { view, shading, format, outline, minPiece, solid, maxTriangles, texture, upright, size };
}

/**
 * What tells the scan that the settings were made for from others. It is kept in the history's entry, which outlives a
 * reload but is no part of a link: a link's settings are for whatever is opened first.
 */
export const subject = signal<string | undefined>(history.state?.subject);

export function keepAddressCurrent(): void {
  effect(() => {
    const query = writeQuery(location.search, settings.value);
    const own = { subject: subject.value };
    const write = (): void =>
      history.replaceState({ ...history.state, ...own }, "", location.pathname + query + location.hash);
    const timer = setTimeout(write, ADDRESS_DELAY_MS);
    return () => clearTimeout(timer);
  });
}
