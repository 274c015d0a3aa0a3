// Where the bulk of a scan lies. Works on a sample of a few thousand points.

import { AXES, type Box, diagonalOf, padded, triple } from "./box.ts";
import { quantile } from "./scatter.ts";

/** The extent of the points that lie near the middle 98% of them on every axis. */
export function bulkOf(positions: Float32Array): Box {
  const sorted = AXES.map((axis) => positions.filter((value, at) => at % 3 === axis && Number.isFinite(value)).sort());
  const core = { min: triple((a) => quantile(sorted[a], 0.01)), max: triple((a) => quantile(sorted[a], 0.99)) };
  const reach = padded(core, diagonalOf(core) * 0.3);
  return {
    min: triple((a) => sorted[a].find((value) => value >= reach.min[a]) ?? 0),
    max: triple((a) => sorted[a].findLast((value) => value <= reach.max[a]) ?? 0),
  };
}
