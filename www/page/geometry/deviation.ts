// What the colour map of distances needs, from the distance of every point.

import { MAX_DRAWN_POINTS, quantile, scattered } from "./scatter.ts";

export interface Deviation {
  /** The points to draw, in scattered order, and their distances. */
  positions: Float32Array;
  values: Float32Array;
  /** The distances within which half of the points lie, and 95% of them. Strays would swamp a mean. */
  median: number;
  most: number;
}

/** Enough to place a quantile within a fraction of a percent. */
const QUANTILE_SAMPLE = 200_000;

export function deviationOf(points: Float32Array, distances: Float32Array): Deviation {
  const values = scattered(distances, 1, MAX_DRAWN_POINTS);
  const sorted = values.slice(0, QUANTILE_SAMPLE).sort();
  const positions = scattered(points, 3, MAX_DRAWN_POINTS);
  return { positions, values, median: quantile(sorted, 0.5), most: quantile(sorted, 0.95) };
}
