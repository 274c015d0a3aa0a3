// The settings as the address's query holds them. People store addresses: a name or a value here may be added to,
// but never renamed or given another meaning. Those that the package also has keep the package's names.

import type { Vec3 } from "hermesh";
import { type Codec, flag, length, numberIn, oneOf, parsePlace, section, text, wholeNumbers } from "./codecs.ts";
import { UNIT_NAMES } from "./lengths.ts";
import { OPTION_CODECS, optionsThatAre } from "./options.ts";

const { up, ...options } = OPTION_CODECS;

const CODECS = {
  sample: oneOf("urchin", "gear", "knot", "valley", "scans"),
  columns: text,
  maxPoints: numberIn(1, 2 ** 32 - 1, true),
  classes: wholeNumbers(0, 255),
  without: wholeNumbers(1, 2 ** 32 - 1),
  ...options,
  unit: oneOf(...UNIT_NAMES),
  view: oneOf("points", "mesh", "both", "centers", "scans"),
  shading: oneOf("colors", "clay", "wireframe"),
  up,
  distance: flag,
  outline: flag,
  madeUp: flag,
  seeThrough: flag,
  section,
  fit: flag,
  tolerance: length,
  format: oneOf("ply", "ply-ascii", "obj", "stl", "glb", "3mf"),
};

type Single = { [Name in keyof typeof CODECS]?: (typeof CODECS)[Name] extends Codec<infer T> ? T : never };

/** A setting that is absent is automatic. `url`, `viewpoint` and `floor` may be given several times. */
export type Settings = Single & { url?: string[]; viewpoint?: Vec3[]; floor?: Vec3[] };

export type SampleName = NonNullable<Settings["sample"]>;

const FINISHING: string[] = optionsThatAre("finishing");
/** In the order in which they are written: how to read, mesh, show and finish. */
const NAMES = (Object.keys(CODECS) as (keyof Single)[]).sort(
  (one, other) => Number(FINISHING.includes(one)) - Number(FINISHING.includes(other)),
);

/** The value that `text` gives a setting, or nothing when it is not one that the setting can take. */
export function parseSetting<Name extends keyof Single>(name: Name, value: string): Single[Name] {
  return CODECS[name].read(value) as Single[Name];
}

export function readQuery(query: string): { settings: Settings; refused: string[] } {
  const parameters = new URLSearchParams(query);
  const urls = parameters.getAll("url").filter(Boolean);
  const settings: Settings = urls.length > 0 ? { url: urls } : {};
  const refused: string[] = [];
  for (const name of NAMES) {
    const written = parameters.get(name);
    if (written === null) continue;
    const value = parseSetting(name, written);
    if (value === undefined) refused.push(`${name}=${written}`);
    else Object.assign(settings, { [name]: value });
  }
  for (const written of parameters.getAll("viewpoint")) {
    const place = parsePlace(written);
    if (place) settings.viewpoint = [...(settings.viewpoint ?? []), place];
    else refused.push(`viewpoint=${written}`);
  }
  const floor = parameters.getAll("floor");
  const footing = floor.map(parsePlace);
  if ([1, 3].includes(floor.length) && footing.every((place) => place !== undefined)) settings.floor = footing;
  else refused.push(...floor.map((written) => `floor=${written}`));
  if (settings.floor && settings.up) {
    refused.push(`up=${settings.up} beside a floor`);
    settings.up = undefined;
  }
  return { settings, refused };
}

/** `query` with its settings replaced. Parameters that are not ours stay. */
export function writeQuery(query: string, settings: Settings): string {
  const parameters = new URLSearchParams(query);
  for (const name of ["url", "viewpoint", "floor", ...NAMES]) parameters.delete(name);
  for (const url of settings.url ?? []) parameters.append("url", url);
  for (const name of NAMES) {
    const value = settings[name];
    if (value !== undefined) parameters.set(name, (CODECS[name] as Codec<unknown>).write(value));
  }
  for (const name of ["viewpoint", "floor"] as const) {
    for (const place of settings[name] ?? []) parameters.append(name, place.join(","));
  }
  // These three need no escape in a query, and read better without.
  const written = parameters.toString().replace(/%(2C|2F|3A)/g, decodeURIComponent);
  return written && `?${written}`;
}
