// Keeps a viewer showing the page's state.

import { effect, untracked } from "@preact/signals";
import type { Up, Vec3 } from "hermesh";
import { intersection, padded, sizeOf } from "../geometry/box.ts";
import { plane, planeFocus } from "../jobs/findings.ts";
import type { Scan } from "../jobs/scan.ts";
import { scan } from "../jobs/session.ts";
import { facing, locateCamera, up } from "../state/viewing.ts";
import { currentLayers, localCrop, shadeByDepth } from "./contents.ts";
import { exposeFor } from "./shared.ts";
import type { Viewer } from "./viewer.ts";

/** The section is sampled again once the camera has been still for this long. */
const REFOCUS_MS = 250;

/** Ground reads best from high up, and a depth camera's frame from near where it was taken. */
function steepnessFor({ bounds, up: guessed }: Scan, upward: Up): number {
  const size = sizeOf(bounds);
  return guessed === "-y" ? 0.1 : size[upward === "z" ? 2 : 1] < 0.4 * Math.max(...size) ? 0.8 : 0.36;
}

/**
 * A new scan is framed afresh, and once more when its first mesh shows which way it faces, unless the camera has been
 * moved by then. A scan that comes back, because its successor failed, gets its camera back.
 */
function followScan({ rig }: Viewer): void {
  const bookmarks = new WeakMap<Scan["source"], () => void>();
  let last: { scan: Scan; up: Up; faces?: Vec3 } | undefined;
  effect(() => {
    const [current, upward, crop, mean] = [scan.value, up.value, localCrop.value, facing.value?.mean];
    if (!current) return;
    untracked(() => {
      const before = last?.scan.source === current.source ? last : undefined;
      if (last && !before) bookmarks.set(last.scan.source, rig.bookmark());
      const faces = before?.faces ?? mean;
      const bounds = (crop && intersection(crop, current.bounds)) ?? current.bounds;
      const steepness = steepnessFor(current, upward);
      rig.setSubject({ bounds, points: current.glimpse.positions, steepness }, current.limits);
      const knowsMore = before?.scan !== current || before.faces !== faces;
      if (before?.up !== upward || (knowsMore && rig.untouched)) rig.home(upward, faces);
      if (!before) bookmarks.get(current.source)?.();
      last = { scan: current, up: upward, faces };
    });
  });
}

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

export function connect(viewer: Viewer): void {
  effect(() => exposeFor(scan.value?.glimpse.colors));
  locateCamera.value = () => viewer.rig.camera.position.toArray();
  followScan(viewer);
  followPlane(viewer);
  effect(() => {
    viewer.painter.screen.shadeByDepth = shadeByDepth.value;
    viewer.painter.setLayers(currentLayers());
  });
}
