// The settings of the moment, and their copy in the address.

import { computed, effect, type ReadonlySignal, signal } from "@preact/signals";
import { readQuery, type Settings, writeQuery } from "./address.ts";
import { withoutTrueSize } from "./lengths.ts";
import { OPTION_NAMES, type OptionName, optionsThatAre } from "./options.ts";

/** Browsers limit how often the address may change, and a slider changes faster. */
const ADDRESS_DELAY_MS = 120;

/** The settings that make a mesh of given points. The page aligns before that, so that it can show the result. */
export type Shaping = Pick<Settings, ShapingName>;
type ShapingName = Exclude<OptionName, "align"> | "unit";
export const SHAPING_NAMES: ShapingName[] = [...OPTION_NAMES.filter((name) => name !== "align"), "unit"];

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

function only(names: (keyof Settings)[], all: Settings): Settings {
  return Object.fromEntries(names.filter((name) => all[name] !== undefined).map((name) => [name, all[name]]));
}

export function shapingOf(all: Settings): Shaping {
  return only(SHAPING_NAMES, all);
}

/** The changes that give some settings the values that they have in `all`. */
export function valuesIn(all: Settings, names: readonly (keyof Settings)[]): Settings {
  return Object.fromEntries(names.map((name) => [name, all[name]]));
}

/** The changes that make some settings automatic. */
export function automatic(names: readonly (keyof Settings)[]): Settings {
  return valuesIn({}, names);
}

/** These hold places, lengths or contents of one scan's files, and mean nothing for another. */
const OF_ONE_SCAN = [
  "columns",
  "maxPoints",
  "classes",
  "without",
  "crop",
  "viewpoint",
  "floor",
  "cellSize",
  "support",
  "maxError",
  "thickness",
  "tolerance",
] as const;

export function forAnyScan(all: Settings): Settings {
  return { ...all, ...automatic(OF_ONE_SCAN), closeHoles: all.closeHoles === "all" ? "all" : undefined };
}

/** The preferences that suit any scan. Everything else returns to automatic when another scan is opened. */
export function carriedOver(all: Settings): Settings {
  const { view, shading, format, outline, madeUp, texture } = all;
  // A budget that goes with a texture was chosen for the web, and any other for the last scan.
  const maxTriangles = texture ? all.maxTriangles : undefined;
  const lasting = only(optionsThatAre("lasting"), { ...all, ...withoutTrueSize(all) });
  return { view: view === "scans" ? undefined : view, shading, format, outline, madeUp, maxTriangles, ...lasting };
}

/**
 * What tells the scan that the settings were made for from others. It is kept in the history's entry, which outlives a
 * reload but is no part of a link: a link's settings are for whatever is opened first.
 */
export const madeFor = signal<string | undefined>(history.state?.subject);

export function keepAddressCurrent(): void {
  effect(() => {
    const query = writeQuery(location.search, settings.value);
    const own = { subject: madeFor.value };
    const write = (): void =>
      history.replaceState({ ...history.state, ...own }, "", location.pathname + query + location.hash);
    const timer = setTimeout(write, ADDRESS_DELAY_MS);
    return () => clearTimeout(timer);
  });
}
