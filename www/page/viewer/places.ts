// The place in the scan that a pixel of the view stands for. Places are relative to the scan's origin.

import type { Vec3 } from "hermesh";
import { Plane, Vector3 } from "three";
import { contains, diagonalOf, padded } from "../geometry/box.ts";
import { dot } from "../geometry/frame.ts";
import type { Vec2 } from "../geometry/lasso.ts";
import { scan } from "../jobs/session.ts";
import { seeThrough, vertical } from "../state/viewing.ts";
import { byScan, drawnMesh, pointsAlone, spacing } from "./contents.ts";
import { type Picked, pickAmongPoints, pickOnMesh } from "./picking.ts";
import type { Viewer } from "./viewer.ts";

/** A click among points reaches this far, or one spacing if that is further. */
const REACH_PIXELS = 5;

/** The point that shows at a pixel, among some that lie `apart` from each other. */
export function pointAt(viewer: Viewer, pixel: Vec2, positions: Float32Array, apart: number): Picked | undefined {
  const ray = viewer.rayThrough(pixel);
  const reach = ray.direction.angleTo(viewer.rayThrough([pixel[0] + REACH_PIXELS, pixel[1]]).direction);
  return pickAmongPoints(ray, positions, Math.max(reach, apart / ray.origin.distanceTo(viewer.rig.target)));
}

/** The place that shows at a pixel: on the mesh, or among the points if they are alone. */
export function placeAt(viewer: Viewer, pixel: Vec2): Vec3 | undefined {
  const [mesh, points] = [drawnMesh.peek(), byScan.peek() ?? scan.peek()?.cloud];
  if (mesh && !pointsAlone.peek()) return pickOnMesh(viewer.rayThrough(pixel), mesh, seeThrough.peek());
  return points && pointAt(viewer, pixel, points.positions, spacing.peek())?.place;
}

/** Where a pixel's line of sight meets the level plane at a world `height`, if it does so near the scan. */
export function placeOnLevel(viewer: Viewer, pixel: Vec2, height: number): Vec3 | undefined {
  const [current, up] = [scan.peek(), vertical.peek()];
  if (!current) return undefined;
  const level = new Plane(new Vector3(...up), dot(up, current.origin) - height);
  const place = viewer.rayThrough(pixel).intersectPlane(level, new Vector3())?.toArray();
  const near = padded(current.limits, diagonalOf(current.limits));
  return place && contains(near, { min: place, max: place }) ? place : undefined;
}
