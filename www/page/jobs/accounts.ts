// One account of several readings: their classes, the points that they left out, and their warnings.

import type { CoordinateSystem, LoadedCloud, PointClass } from "hermesh";
import type { Reading } from "./reading.ts";

export interface Account {
  dropped: Partial<LoadedCloud["dropped"]>;
  classes: PointClass[];
  /** Whether a text table is among them, whose columns can be named. */
  hasTable: boolean;
  /** What the readers assumed. */
  warnings: string[];
}

export function nameOfSystem({ name, epsg }: CoordinateSystem): string {
  return epsg === undefined || name.includes(`EPSG:${epsg}`) ? name : `${name} (EPSG:${epsg})`;
}

export function accountOf(readings: Reading[]): Account {
  const dropped: Record<string, number> = {};
  const classes = new Map<number, PointClass>();
  for (const reading of readings) {
    for (const [reason, points] of Object.entries(reading.dropped ?? {})) {
      dropped[reason] = (dropped[reason] ?? 0) + points;
    }
    for (const one of reading.classes ?? []) {
      classes.set(one.class, { ...one, points: one.points + (classes.get(one.class)?.points ?? 0) });
    }
  }
  const named = ({ name, warnings }: Reading): string[] =>
    warnings.map((warning) => (readings.length > 1 ? `${name}: ${warning}` : warning));
  return {
    dropped,
    classes: [...classes.values()].sort((a, b) => a.class - b.class),
    hasTable: readings.some(({ format }) => format === "text" || format === "mixed"),
    warnings: readings.flatMap(named),
  };
}
