// A cloud's points, each in the colour of its scan.

import type { PartedCloud } from "./clouds.ts";
import { MAX_DRAWN_POINTS, picked, scattered } from "./scatter.ts";

export interface Tinted {
  /** In scattered order. */
  positions: Float32Array;
  colors: Uint8Array;
  /** The part that each point belongs to. */
  owners: Uint32Array;
  /** How many points these stand for. */
  total: number;
}

/** `tints` gives red, green and blue by part, and a part that has none is left out. `colors` overrule the tints. */
export function tinted(
  cloud: Pick<PartedCloud, "positions" | "colors" | "scans">,
  tints: (number[] | undefined)[],
): Tinted {
  const runs = cloud.scans.filter(({ part }) => tints[part]);
  const total = runs.reduce((sum, { start, end }) => sum + end - start, 0);
  const [points, parts] = [new Uint32Array(total), new Uint32Array(total)];
  let count = 0;
  for (const { start, end, part } of runs) {
    parts.fill(part, count, count + end - start);
    for (let point = start; point < end; point++) points[count++] = point;
  }
  const [drawn, owners] = [points, parts].map((all) => scattered(all, 1, MAX_DRAWN_POINTS));
  const palette = Uint8Array.from(tints.flatMap((tint) => tint ?? [0, 0, 0]));
  const colors = cloud.colors ? picked(cloud.colors, drawn) : picked(palette, owners);
  return { positions: picked(cloud.positions, drawn), colors, owners, total };
}
