// Finds the place that shows at a pixel. One quick pass over the arrays serves a click, so no search tree is kept.

import type { Triangles, Vec3 } from "hermesh";
import { type Ray, Vector3 } from "three";
import { levelFrame } from "../geometry/frame.ts";
import { shared } from "./shared.ts";

export interface Picked {
  /** Its index among the positions. */
  point: number;
  place: Vec3;
}

function isCutAway({ x, y, z }: Vector3): boolean {
  const cut = shared.cut.value;
  return cut.x * x + cut.y * y + cut.z * z + cut.w > 0;
}

/** Calls `visit` with each position's offsets across the ray, and its depth along it. */
function alongRay(
  ray: Ray,
  positions: Float32Array,
  visit: (at: number, u: number, v: number, depth: number) => void,
): void {
  const [[ux, uy, uz], [vx, vy, vz], [wx, wy, wz]] = levelFrame(ray.direction.toArray());
  const [ox, oy, oz] = ray.origin;
  for (let at = 0; at < positions.length / 3; at++) {
    const x = positions[3 * at] - ox;
    const y = positions[3 * at + 1] - oy;
    const z = positions[3 * at + 2] - oz;
    visit(at, ux * x + uy * y + uz * z, vx * x + vy * y + vz * z, wx * x + wy * y + wz * z);
  }
}

export function pickOnMesh(ray: Ray, { positions, indices }: Triangles, seeThrough: boolean): Vec3 | undefined {
  // A triangle whose corners all lie on one side of the ray cannot meet it, which rules out nearly all of them.
  const sides = new Uint8Array(positions.length / 3);
  alongRay(ray, positions, (vertex, u, v) => {
    sides[vertex] = (u > 0 ? 1 : 2) | (v > 0 ? 4 : 8);
  });
  let nearest: Vector3 | undefined;
  for (let at = 0; at < indices.length; at += 3) {
    if (sides[indices[at]] & sides[indices[at + 1]] & sides[indices[at + 2]]) continue;
    const hit = hitOn(ray, positions, indices.subarray(at, at + 3), seeThrough);
    if (hit && (!nearest || hit.distanceTo(ray.origin) < nearest.distanceTo(ray.origin))) nearest = hit;
  }
  return nearest?.toArray();
}

function hitOn(ray: Ray, positions: Float32Array, corners: Uint32Array, seeThrough: boolean): Vector3 | undefined {
  const [a, b, c] = Array.from(corners, (vertex) => new Vector3().fromArray(positions, 3 * vertex));
  const hit = ray.intersectTriangle(a, b, c, seeThrough, new Vector3());
  return hit && !isCutAway(hit) ? hit : undefined;
}

/** Of the points in a cone of this `slope` about the ray, gives the foremost surface's one that is nearest the ray. */
export function pickAmongPoints(ray: Ray, positions: Float32Array, slope: number): Picked | undefined {
  const within: (Picked & { off: number; depth: number })[] = [];
  alongRay(ray, positions, (point, u, v, depth) => {
    if (!(depth > 0 && u * u + v * v < (slope * depth) ** 2)) return;
    const place = new Vector3().fromArray(positions, 3 * point);
    if (!isCutAway(place)) within.push({ point, place: place.toArray(), off: Math.hypot(u, v), depth });
  });
  const foremost = within.reduce((least, { depth }) => Math.min(least, depth), Number.POSITIVE_INFINITY);
  // A surface that is seen at a slant crosses the cone over a few times its width.
  const front = within.filter(({ depth }) => depth < foremost * (1 + 6 * slope));
  return front.sort((a, b) => a.off - b.off)[0];
}
