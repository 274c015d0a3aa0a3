// Picking from arrays of points. In scattered order every prefix is an even sample, so drawing fewer is cheap.

import type { Cloud } from "hermesh";

/** More points than a screen has pixels show nothing new, and cost GPU memory. */
export const MAX_DRAWN_POINTS = 4_000_000;

export interface PointSample {
  positions: Float32Array;
  colors?: Uint8Array;
}

type Numbers = Float32Array | Uint8Array | Uint32Array;

function blankLike<T extends Numbers>(model: T, length: number): T {
  return new (model.constructor as new (length: number) => T)(length);
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/** The first `limit` items of `source`, each `width` numbers long, visited in golden-ratio steps. */
export function scattered<T extends Numbers>(source: T, width: number, limit: number): T {
  const total = source.length / width;
  const count = Math.min(total, limit);
  const result = blankLike(source, count * width);
  // A step that shares no factor with the total visits each item once.
  let step = Math.max(1, Math.round(total * 0.6180339887));
  while (greatestCommonDivisor(step, total) > 1) step++;
  for (let item = 0, from = 0; item < count; item++, from = (from + step) % total) {
    for (let part = 0; part < width; part++) result[item * width + part] = source[from * width + part];
  }
  return result;
}

/** The triples of `source` at `indices`. */
export function picked<T extends Numbers>(source: T, indices: Uint32Array): T {
  const result = blankLike(source, indices.length * 3);
  for (let item = 0; item < indices.length; item++) {
    for (let part = 0; part < 3; part++) result[item * 3 + part] = source[indices[item] * 3 + part];
  }
  return result;
}

export function samplePoints(cloud: Pick<Cloud, "positions" | "colors">, limit: number): PointSample {
  return {
    positions: scattered(cloud.positions, 3, limit),
    colors: cloud.colors && scattered(cloud.colors, 3, limit),
  };
}

/** The value below which `share` of the ascending `values` lie. */
export function quantile(values: Float32Array, share: number): number {
  return values[Math.round(share * (values.length - 1))] ?? 0;
}

/** How many of the ascending `values` are under `limit`. */
export function countUnder(values: Numbers, limit: number): number {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
