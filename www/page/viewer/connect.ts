// Keeps a viewer showing the page's state.

import { effect } from "@preact/signals";
import type { Vec3 } from "hermesh";
import { padded } from "../geometry/box.ts";
import type { Vec2 } from "../geometry/lasso.ts";
import { plane, planeFocus } from "../jobs/findings.ts";
import { scan } from "../jobs/session.ts";
import { locateCamera, seeThrough } from "../state/viewing.ts";
import { stencil } from "../tools/lasso.ts";
import { drawnHeap } from "../tools/volume.ts";
import { currentLayers, drawnMesh, pointsAlone, shadeByDepth, spacing } from "./contents.ts";
import { followScan } from "./framing.ts";
import { pickAmongPoints, pickOnMesh } from "./picking.ts";
import { exposeFor, showStencil } from "./shared.ts";
import type { Viewer } from "./viewer.ts";

/** A click among points reaches this far, or one spacing if that is further. */
const REACH_PIXELS = 5;
/** The section is sampled again once the camera has been still for this long. */
const REFOCUS_MS = 250;

function followPlane(viewer: Viewer): void {
  effect(() => {
    const cut = plane.value && { axis: plane.value.axis, level: plane.value.min[plane.value.axis] };
    viewer.setCut(cut);
    if (!cut) return;
    void viewer.moves.value;
    const timer = setTimeout(() => {
      const { center, reach } = viewer.focusOn(cut);
      planeFocus.value = padded({ min: center, max: center }, reach);
    }, REFOCUS_MS);
    return () => clearTimeout(timer);
  });
}

/** The place that shows at a pixel, relative to the scan's origin: on the mesh, or among the points if they are alone. */
export function placeAt(viewer: Viewer, pixel: Vec2): Vec3 | undefined {
  const [ray, mesh, cloud] = [viewer.rayThrough(pixel), drawnMesh.peek(), scan.peek()?.cloud];
  if (mesh && !pointsAlone.peek()) return pickOnMesh(ray, mesh, seeThrough.peek());
  const reach = ray.direction.angleTo(viewer.rayThrough([pixel[0] + REACH_PIXELS, pixel[1]]).direction);
  const slope = Math.max(reach, spacing.peek() / ray.origin.distanceTo(viewer.rig.target));
  return cloud && pickAmongPoints(ray, cloud.positions, slope);
}

export function connect(viewer: Viewer): void {
  // The colours of heights must match their legend.
  effect(() => exposeFor(drawnHeap.value ? undefined : scan.value?.glimpse.colors));
  effect(() => {
    showStencil(stencil.value);
    viewer.painter.invalidate();
  });
  locateCamera.value = () => viewer.rig.camera.position.toArray();
  followScan(viewer.rig);
  followPlane(viewer);
  effect(() => {
    viewer.painter.screen.shadeByDepth = shadeByDepth.value;
    viewer.painter.setLayers(currentLayers());
  });
}
