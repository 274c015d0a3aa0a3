// What the colour map of distances needs, from the distance of every point.

import { countUnder, MAX_DRAWN_POINTS, quantile, scattered } from "./scatter.ts";

export interface Deviation {
  /** The points to draw, in scattered order, and their distances. */
  positions: Float32Array;
  values: Float32Array;
  /** The distances within which half of the points lie, and 95% of them. Strays would swamp a mean. */
  median: number;
  most: number;
  /** An even sample of the distances, with their signs, in ascending order. */
  sorted: Float32Array;
}

/** Enough to place a quantile within a fraction of a percent. */
const QUANTILE_SAMPLE = 200_000;

export function deviationOf(points: Float32Array, distances: Float32Array): Deviation {
  const values = scattered(distances, 1, MAX_DRAWN_POINTS);
  const sorted = values.slice(0, QUANTILE_SAMPLE).sort();
  const sizes = sorted.map(Math.abs).sort();
  const positions = scattered(points, 3, MAX_DRAWN_POINTS);
  return { positions, values, sorted, median: quantile(sizes, 0.5), most: quantile(sizes, 0.95) };
}

/** The shares of the distances that lie under the first of some ascending `edges`, between each two, and from the last on. */
export function sharesBetween({ sorted }: Deviation, edges: number[]): number[] {
  const counts = [0, ...edges.map((edge) => countUnder(sorted, edge)), sorted.length];
  return counts.slice(1).map((count, at) => (count - counts[at]) / sorted.length);
}
