// Sets of a cloud's points, at one bit a point.

import type { Cloud } from "hermesh";
import { subset } from "./clouds.ts";
import { MAX_DRAWN_POINTS, type PointSample, samplePoints } from "./scatter.ts";

/** Points past its end are not in the set, so a mask stays true when a scan is added. */
export type Mask = Uint8Array;

export function has(mask: Mask, point: number): boolean {
  return point >> 3 < mask.length && (mask[point >> 3] & (1 << (point & 7))) !== 0;
}

export function include(mask: Mask, point: number): void {
  mask[point >> 3] |= 1 << (point & 7);
}

/** A copy of `mask` with room for this many points. */
export function widened(mask: Mask, points: number): Mask {
  const copy = new Uint8Array(Math.ceil(points / 8));
  copy.set(mask.subarray(0, copy.length));
  return copy;
}

/** The cloud without the erased points, and what the view draws of it. */
export function without(whole: Cloud, erased: Mask): { cloud: Cloud; drawn: PointSample } {
  const cloud = subset(whole, (point) => !has(erased, point));
  return { cloud, drawn: samplePoints(cloud, MAX_DRAWN_POINTS) };
}
