// How a scan stands: where its bulk lies and which way is up. Works on a sample of a few thousand points.

import type { Vec3 } from "hermesh";
import { AXES, type Axis, type Box, diagonalOf, padded, sizeOf, triple } from "./box.ts";
import { quantile } from "./scatter.ts";

export type Up = "y" | "z" | "-y";

export interface Stance {
  /** Around the points, without far strays. */
  bounds: Box;
  up: Up;
  /** Whether the scan is a view from a camera at the origin, along +Z. */
  cameraFrame: boolean;
}

/** Map coordinates (UTM, state plane) are at least this far from zero, and have Z up. */
const MAP_OFFSET = 50_000;
/** The share of the points in one thin level slab that makes it a floor or a base. */
const FLOOR_SHARE = 0.06;
/** An object stands on the end whose lowest slab, of this share of its height, holds this many times the points. */
const FEET = { height: 0.03, ratio: 3 };

/** The extent of the points that lie near the middle 98% of them on every axis. */
function bulkOf(sorted: Float32Array[]): Box {
  const core = { min: triple((a) => quantile(sorted[a], 0.01)), max: triple((a) => quantile(sorted[a], 0.99)) };
  const reach = padded(core, diagonalOf(core) * 0.3);
  return {
    min: triple((a) => sorted[a].find((value) => value >= reach.min[a]) ?? 0),
    max: triple((a) => sorted[a].findLast((value) => value <= reach.max[a]) ?? 0),
  };
}

/** The largest share of the points in a slab 2% of the height thick, in the lower third. */
function floorShare(sorted: Float32Array, low: number, height: number): number {
  let most = 0;
  for (let first = 0, last = 0; first < sorted.length && sorted[first] < low + height / 3; first++) {
    while (last < sorted.length && sorted[last] <= sorted[first] + height / 50) last++;
    most = Math.max(most, last - first);
  }
  return most / sorted.length;
}

function shareBelow(sorted: Float32Array, level: number): number {
  return sorted.findLastIndex((value) => value < level) / sorted.length;
}

/** A depth camera's points lie in front of it, around its axis, and fill most of a lens's field of view. */
function isCameraFrame(positions: Float32Array, origin: Vec3): boolean {
  const slopes = { left: 0, right: 0, top: 0, bottom: 0 };
  for (let at = 0; at < positions.length; at += 3) {
    const [x, y, z] = triple((axis) => positions[at + axis] + origin[axis]);
    if (z <= 0) return false;
    slopes.left = Math.max(slopes.left, -x / z);
    slopes.right = Math.max(slopes.right, x / z);
    slopes.top = Math.max(slopes.top, -y / z);
    slopes.bottom = Math.max(slopes.bottom, y / z);
  }
  return Object.values(slopes).every((slope) => slope > 0.2 && slope < 1.2);
}

function guessUp(sorted: Float32Array[], bounds: Box, origin: Vec3): Up {
  if (Math.min(Math.abs(origin[0] + bounds.min[0]), Math.abs(origin[1] + bounds.min[1])) > MAP_OFFSET) return "z";
  const size = sizeOf(bounds);
  const [width, ySize, zSize] = size;
  // Ground is much wider than it is high.
  if (zSize < 0.35 * Math.min(width, ySize)) return "z";
  if (ySize < 0.35 * Math.min(width, zSize)) return "y";
  const floor = (axis: Axis): number => floorShare(sorted[axis], bounds.min[axis], size[axis]);
  if (Math.max(floor(1), floor(2)) > FLOOR_SHARE) return floor(2) > floor(1) ? "z" : "y";
  const feet = (axis: Axis): number => shareBelow(sorted[axis], bounds.min[axis] + FEET.height * size[axis]);
  if (feet(2) > FEET.ratio * Math.max(feet(1), FEET.height / FEET.ratio)) return "z";
  // With nothing to stand on, a tall object stands on end. Object scanners mostly have Y up.
  return zSize > 1.4 * Math.max(width, ySize) ? "z" : "y";
}

export function stanceOf(positions: Float32Array, origin: Vec3): Stance {
  const sorted = AXES.map((axis) => positions.filter((value, at) => at % 3 === axis && Number.isFinite(value)).sort());
  const bounds = bulkOf(sorted);
  const cameraFrame = isCameraFrame(positions, origin);
  return { bounds, up: cameraFrame ? "-y" : guessUp(sorted, bounds, origin), cameraFrame };
}
