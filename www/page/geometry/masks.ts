// Sets of a cloud's points, at one bit a point.

import type { Cloud } from "hermesh";
import { subset } from "./clouds.ts";
import { MAX_DRAWN_POINTS, type PointSample, samplePoints } from "./scatter.ts";

/** Points past its end are not in the set, so a mask stays true when a scan is added. */
export type Mask = Uint8Array;

/** A stretch of points. */
export interface Span {
  first: number;
  points: number;
}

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
export function without<Kind extends Cloud>(whole: Kind, erased: Mask): { cloud: Kind; drawn: PointSample } {
  const cloud = subset(whole, (point) => !has(erased, point));
  return { cloud, drawn: samplePoints(cloud, MAX_DRAWN_POINTS) };
}

/** Calls `visit` with each point's place in a cloud that is made of the spans, and with that among all points. */
function alongSpans(spans: Span[], visit: (own: number, all: number) => void): void {
  let own = 0;
  for (const { first, points } of spans) for (let at = 0; at < points; at++) visit(own++, first + at);
}

/** A mask over all points, as one over a cloud that is made of the spans. */
export function narrowed(mask: Mask, spans: Span[]): Mask {
  const own = new Uint8Array(Math.ceil(spans.reduce((sum, { points }) => sum + points, 0) / 8));
  alongSpans(spans, (point, all) => has(mask, all) && include(own, point));
  return own;
}

/** A mask over all points, together with the points of one over the spans. */
export function extended(mask: Mask, spans: Span[], own: Mask): Mask {
  const both = widened(mask, Math.max(8 * mask.length, ...spans.map(({ first, points }) => first + points)));
  alongSpans(spans, (point, all) => has(own, point) && include(both, all));
  return both;
}

/** The points of a cloud that lie in the spans. */
export function within(cloud: Cloud, spans: Span[]): Cloud {
  const wanted = new Uint8Array(cloud.positions.length / 3);
  for (const { first, points } of spans) wanted.fill(1, first, first + points);
  return subset(cloud, (point) => wanted[point] === 1);
}
