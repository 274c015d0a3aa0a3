// The settings as the address's query holds them. People store addresses: a name or a value here may be added to,
// but never renamed or given another meaning. Those that the package also has keep the package's names.

import type { Vec3 } from "hermesh";
import { AXIS_NAMES, type Axis, type Box } from "../geometry/box.ts";

interface Codec<T> {
  /** Gives nothing for text that is no such value. */
  read(text: string): T | undefined;
  write(value: T): string;
}

export interface Section {
  axis: Axis;
  /** Across the scan's box, from 0 to 1. */
  position: number;
}

function numberIn(low: number, high: number, whole = false): Codec<number> {
  return {
    read(text) {
      const value = text.trim() === "" ? Number.NaN : Number(text);
      return value >= low && value <= high && (!whole || Number.isInteger(value)) ? value : undefined;
    },
    write: String,
  };
}

function oneOf<const T extends string>(...values: T[]): Codec<T> {
  return { read: (text) => values.find((value) => value === text), write: String };
}

const length = numberIn(Number.MIN_VALUE, Number.MAX_VALUE);
const text: Codec<string> = { read: (value) => value.trim() || undefined, write: String };

const flag: Codec<boolean> = {
  read: (value) => (["", "1", "true"].includes(value) ? true : ["0", "false"].includes(value) ? false : undefined),
  write: (value) => (value ? "1" : "0"),
};

const holeSize: Codec<number | "all"> = {
  read: (value) => (value === "all" ? value : length.read(value)),
  write: String,
};

function coordinates(value: string, count: number): number[] | undefined {
  const numbers = value.split(",").map(numberIn(-Number.MAX_VALUE, Number.MAX_VALUE).read);
  return numbers.length === count && numbers.every((number) => number !== undefined) ? numbers : undefined;
}

/** The place that text such as `2,-0.5,1.6` gives. */
export function parsePlace(value: string): Vec3 | undefined {
  return coordinates(value, 3) as Vec3 | undefined;
}

const box: Codec<Box> = {
  read(value) {
    const numbers = coordinates(value, 6);
    if (!numbers) return undefined;
    const [x0, y0, z0, x1, y1, z1] = numbers;
    return x0 <= x1 && y0 <= y1 && z0 <= z1 ? { min: [x0, y0, z0], max: [x1, y1, z1] } : undefined;
  },
  write: ({ min, max }) => [...min, ...max].join(","),
};

const section: Codec<Section> = {
  read(value) {
    const [name, share = "0.5"] = value.split(",");
    const axis = AXIS_NAMES.findIndex((axisName) => axisName.toLowerCase() === name);
    const position = numberIn(0, 1).read(share);
    return axis >= 0 && position !== undefined ? { axis: axis as Axis, position } : undefined;
  },
  write: ({ axis, position }) => `${AXIS_NAMES[axis].toLowerCase()},${position}`,
};

const classList: Codec<number[]> = {
  read(value) {
    const classes = value.split(",").map(numberIn(0, 255, true).read);
    return classes.every((number) => number !== undefined) ? classes : undefined;
  },
  write: (classes) => classes.join(","),
};

const CODECS = {
  sample: oneOf("urchin", "gear", "knot", "valley"),
  columns: text,
  maxPoints: numberIn(1, 2 ** 32 - 1, true),
  classes: classList,
  detail: numberIn(0.05, 8),
  supportScale: numberIn(0.25, 16),
  closeHoles: holeSize,
  flip: flag,
  crop: box,
  method: oneOf("auto", "paper", "exact"),
  cellSize: length,
  support: length,
  eta: numberIn(0, 1e30),
  centers: oneOf("auto", "all", "select"),
  normals: oneOf("auto", "given", "estimate"),
  view: oneOf("points", "mesh", "both", "centers"),
  shading: oneOf("colors", "clay", "wireframe"),
  up: oneOf("y", "z", "-y"),
  distance: flag,
  outline: flag,
  seeThrough: flag,
  section,
  format: oneOf("ply", "ply-ascii", "obj", "stl", "glb", "3mf"),
  maxTriangles: numberIn(4, 2 ** 32 - 1, true),
  maxError: length,
  minPiece: numberIn(0, 1),
  solid: flag,
  texture: numberIn(64, 8192, true),
  upright: flag,
  size: numberIn(1e-9, 1e9),
};

type Single = { [Name in keyof typeof CODECS]?: (typeof CODECS)[Name] extends Codec<infer T> ? T : never };

/** A setting that is absent is automatic. `url` and `viewpoint` may be given several times. */
export type Settings = Single & { url?: string[]; viewpoint?: Vec3[] };

export type SampleName = NonNullable<Settings["sample"]>;

const NAMES = Object.keys(CODECS) as (keyof Single)[];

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
  return { settings, refused };
}

/** `query` with its settings replaced. Parameters that are not ours stay. */
export function writeQuery(query: string, settings: Settings): string {
  const parameters = new URLSearchParams(query);
  for (const name of ["url", "viewpoint", ...NAMES]) parameters.delete(name);
  for (const url of settings.url ?? []) parameters.append("url", url);
  for (const name of NAMES) {
    const value = settings[name];
    if (value !== undefined) parameters.set(name, (CODECS[name] as Codec<unknown>).write(value));
  }
  for (const place of settings.viewpoint ?? []) parameters.append("viewpoint", place.join(","));
  // These three need no escape in a query, and read better without.
  const written = parameters.toString().replace(/%(2C|2F|3A)/g, decodeURIComponent);
  return written && `?${written}`;
}
