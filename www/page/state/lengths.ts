// Units of length: reading typed lengths, and the unit and the scale that a download gets.

import type { CoordinateSystem } from "hermesh";
import type { Settings } from "./address.ts";

export const METRES = { mm: 0.001, cm: 0.01, m: 1, in: 0.0254, ft: 0.3048 };
export type UnitName = keyof typeof METRES;
export const UNIT_NAMES = Object.keys(METRES) as UnitName[];

const SPELLINGS: Record<UnitName, RegExp> = {
  mm: /^(mm|millimet(re|er)s?)$/,
  cm: /^(cm|centimet(re|er)s?)$/,
  m: /^(m|met(re|er)s?)$/,
  in: /^(in|inch|inches|["″”])$/,
  ft: /^(ft|foot|feet|['′’])$/,
};

/** The units in which other programs read these formats. The rest have none. */
const FORMAT_UNITS: Partial<Record<NonNullable<Settings["format"]>, UnitName>> = { stl: "mm", "3mf": "mm", glb: "m" };

/** The settings that together say how large the download is. */
export type Sizing = Pick<Settings, "format" | "size" | "scale" | "unit">;

export function sizingOf({ format, size, scale, unit }: Settings): Sizing {
  return { format, size, scale, unit };
}

/** What a length given as `size` means to the programs that open the format. */
export function unitOfSize({ format }: Sizing): UnitName {
  return (format && FORMAT_UNITS[format]) ?? "mm";
}

/** The `size` that gives the same length in another format. */
export function sizeFor(format: Sizing["format"], sizing: Sizing): number | undefined {
  const factor = METRES[unitOfSize(sizing)] / METRES[unitOfSize({ format })];
  return sizing.size && Number((sizing.size * factor).toPrecision(12));
}

/** The download's unit, where the settings decide it and not the scan's file. */
export function unitOfDownload(sizing: Sizing): UnitName | undefined {
  const { format, size, scale, unit } = sizing;
  if (size) return unitOfSize(sizing);
  return scale || unit ? ((format && FORMAT_UNITS[format]) ?? unit) : undefined;
}

/** The package's `scale`, which gives the true size in the download's unit. A chosen `size` overrules the true one. */
export function scaleOfDownload(sizing: Sizing): number | undefined {
  const [from, to] = [sizing.unit, unitOfDownload(sizing)];
  const factor = (sizing.scale ?? 1) * (from && to ? METRES[from] / METRES[to] : 1);
  return sizing.size || factor === 1 ? undefined : factor;
}

/** A print's longest side in millimetres, unless its true size is known. */
export const PRINT_SIZE = 100;

/** The changes that forget a true size. A print that had it needs a size again, or it could come out as a speck. */
export function withoutTrueSize(all: Settings): Settings {
  const wasTrueSize = (all.scale || all.unit) && all.solid && all.upright && unitOfDownload(all) === "mm";
  return { scale: undefined, unit: undefined, size: all.size ?? (wasTrueSize ? PRINT_SIZE : undefined) };
}

/** The unit that a file states, if the page has a name for it. The two feet differ by two parts in a million. */
export function unitOfSystem(system: CoordinateSystem | undefined): UnitName | undefined {
  const stated = system?.unit ?? "";
  if (stated.endsWith("foot")) return "ft";
  return stated === "metre" ? "m" : UNIT_NAMES.find((name) => stated === `${METRES[name]} m`);
}

/** Many phones' number pads have only a comma. One that could be grouping thousands is left, and so refused. */
export function withDecimalPoint(text: string): string {
  return /^\s*-?[1-9]\d{0,2},\d{3}\s*$/.test(text) ? text : text.replace(",", ".");
}

/** Reads text such as `80`, `1,5` or `3.2 cm`. */
export function parseLength(text: string): { value: number; unit?: UnitName } | undefined {
  const [, digits, suffix] = /^(-?[\d.,]+(?:e[-+]?\d+)?)\s*(.*)$/.exec(text.trim().toLowerCase()) ?? [];
  const value = digits === undefined ? Number.NaN : Number(withDecimalPoint(digits));
  const unit = UNIT_NAMES.find((name) => SPELLINGS[name].test(suffix));
  return Number.isFinite(value) && (unit || !suffix) ? { value, unit } : undefined;
}

/** A typed length in the unit `wanted`. Where that is unknown, only a bare number can be read. */
export function parseLengthIn(wanted: UnitName | undefined, text: string): number | undefined {
  const typed = parseLength(text);
  if (!typed?.unit) return typed?.value;
  return wanted && Number(((typed.value * METRES[typed.unit]) / METRES[wanted]).toPrecision(12));
}
