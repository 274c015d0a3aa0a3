// The place in the scan that a pixel of the view stands for. Places are relative to the scan's origin.

import type { Vec3 } from "hermesh";
import { Plane, Vector3 } from "three";
import { contains, diagonalOf, padded } from "../geometry/box.ts";
import { dot } from "../geometry/frame.ts";
import type { Vec2 } from "../geometry/lasso.ts";
import { scan } from "../jobs/session.ts";
import { seeThrough, vertical } from "../state/viewing.ts";
import { drawnMesh, pointsAlone, spacing } from "./contents.ts";
import { pickAmongPoints, pickOnMesh } from "./picking.ts";
import type { Viewer } from "./viewer.ts";

/** A click among points reaches this far, or one spacing if that is further. */
const REACH_PIXELS = 5;

/** The place that shows at a pixel: on the mesh, or among the points if they are alone. */
export function placeAt(viewer: Viewer, pixel: Vec2): Vec3 | undefined {
  const [ray, mesh, cloud] = [viewer.rayThrough(pixel), drawnMesh.peek(), scan.peek()?.cloud];
  if (mesh && !pointsAlone.peek()) return pickOnMesh(ray, mesh, seeThrough.peek());
  const reach = ray.direction.angleTo(viewer.rayThrough([pixel[0] + REACH_PIXELS, pixel[1]]).direction);
  const slope = Math.max(reach, spacing.peek() / ray.origin.distanceTo(viewer.rig.target));
  return cloud && pickAmongPoints(ray, cloud.positions, slope);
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
