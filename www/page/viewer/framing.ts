// When the camera moves by itself: for a new scan, and for a new up.

import { computed, effect, untracked } from "@preact/signals";
import type { Vec3 } from "hermesh";
import { intersection, sizeOf } from "../geometry/box.ts";
import { bulkOf } from "../geometry/bulk.ts";
import { allInFrame, degreesBetween, levelFrame, UP_VECTORS } from "../geometry/frame.ts";
import { scattered } from "../geometry/scatter.ts";
import type { Scan } from "../jobs/scan.ts";
import { result, scan } from "../jobs/session.ts";
import { shownMesh } from "../jobs/shown.ts";
import { isLassoing } from "../state/steps.ts";
import { facing, vertical } from "../state/viewing.ts";
import { localCrop } from "./contents.ts";
import type { Rig } from "./rig.ts";

/** An up that turns by less than the first is the same one. Past the second, the old viewpoint is of no use. */
const TURN_DEGREES = { same: 1, afresh: 50 };
const SAMPLE = 4000;

/** Ground reads best from high up, and a depth camera's frame from near where it was taken. */
function steepnessFor(points: Float32Array, { up: guessed }: Scan, up: Vec3): number {
  if (guessed === "-y") return degreesBetween(up, UP_VECTORS["-y"]) < 10 ? 0.1 : 0.36;
  const size = sizeOf(bulkOf(allInFrame(levelFrame(up), points.subarray(0, 3 * SAMPLE))));
  return size[2] < 0.4 * Math.max(...size) ? 0.8 : 0.36;
}

/** An object that was cut free of its table is framed alone. */
const isolated = computed(() => {
  const mesh = result.value?.shaping.isolate ? shownMesh.value : undefined;
  return mesh && scattered(mesh.positions, 3, SAMPLE);
});

/** Aligning, or leaving out the first scan, puts the points somewhere else. */
function liesAlike(one: Scan, other: Scan): boolean {
  const layout = ({ origin, members }: Scan): string => String([origin, members[0].fit !== undefined]);
  return one.order.inputs[0] === other.order.inputs[0] && layout(one) === layout(other);
}

/** What the camera was last set for. */
interface Framed {
  scan: Scan;
  up: Vec3;
  faces?: Vec3;
  isAlone: boolean;
}

/**
 * A new scan is framed afresh, and again as its meshes tell more about it, unless the camera has been moved by then.
 * A scan that comes back, because its successor failed, gets its camera back. Nothing moves under a lasso.
 */
export function followScan(rig: Rig): void {
  const bookmarks = new WeakMap<Scan, () => void>();
  let last: Framed | undefined;
  effect(() => {
    const [current, found, crop, mean] = [scan.value, vertical.value, localCrop.value, facing.value?.mean];
    const [object, holdsStill] = [isolated.value, isLassoing.value];
    if (!current) return;
    untracked(() => {
      const before = last && liesAlike(last.scan, current) ? last : undefined;
      if (last && !before) bookmarks.set(last.scan, rig.bookmark());
      const turn = before ? degreesBetween(before.up, found) : 180;
      const up = before && turn < TURN_DEGREES.same ? before.up : found;
      const now = { scan: current, up, faces: before?.faces ?? mean, isAlone: object !== undefined };
      const points = object ?? current.glimpse.positions;
      const bounds = object ? bulkOf(object) : ((crop && intersection(crop, current.bounds)) ?? current.bounds);
      rig.setSubject({ bounds, points, steepness: steepnessFor(points, current, up) }, current.limits);
      if (before && holdsStill) return;
      const knowsMore = (Object.keys(now) as (keyof Framed)[]).some((part) => before?.[part] !== now[part]);
      if (turn > TURN_DEGREES.afresh || (knowsMore && rig.untouched)) rig.home(up, now.faces);
      else if (up !== before?.up) rig.level(up);
      if (!before) bookmarks.get(current)?.();
      last = now;
    });
  });
}
