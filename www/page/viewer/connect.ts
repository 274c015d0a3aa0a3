// Keeps a viewer showing the page's state.

import { effect, untracked } from "@preact/signals";
import { intersection, padded, sizeOf } from "../geometry/box.ts";
import type { Up } from "../geometry/stance.ts";
import { plane, planeFocus } from "../jobs/findings.ts";
import type { Scan } from "../jobs/scan.ts";
import { scan } from "../jobs/session.ts";
import { up } from "../state/viewing.ts";
import { currentLayers, localCrop, shadeByDepth } from "./contents.ts";
import type { Viewer } from "./viewer.ts";

/** The section is sampled again once the camera has been still for this long. */
const REFOCUS_MS = 250;

/** A new scan is framed afresh. A scan that comes back, because its successor failed, gets its camera back. */
function followScan({ rig }: Viewer): void {
  const bookmarks = new WeakMap<Scan["source"], () => void>();
  let last: { scan: Scan; up: Up } | undefined;
  effect(() => {
    const [current, upward, crop] = [scan.value, up.value, localCrop.value];
    if (!current) return;
    untracked(() => {
      const size = sizeOf(current.bounds);
      const height = size[upward === "z" ? 2 : 1];
      const bounds = (crop && intersection(crop, current.bounds)) ?? current.bounds;
      const isOther = last?.scan.source !== current.source;
      if (last && isOther) bookmarks.set(last.scan.source, rig.bookmark());
      rig.setSubject(
        { bounds, points: current.glimpse.positions, flat: height < 0.4 * Math.max(...size) },
        current.limits,
      );
      if (isOther || last?.up !== upward) rig.home(upward);
      else if (last.scan !== current && rig.isFitted) rig.fit();
      if (isOther) bookmarks.get(current.source)?.();
      last = { scan: current, up: upward };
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
  followScan(viewer);
  followPlane(viewer);
  effect(() => {
    viewer.painter.screen.shadeByDepth = shadeByDepth.value;
    viewer.painter.setLayers(currentLayers());
  });
}
