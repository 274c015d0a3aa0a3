// Keeps a viewer showing the page's state.

import { effect } from "@preact/signals";
import { padded } from "../geometry/box.ts";
import { plane, planeFocus } from "../jobs/findings.ts";
import { locateCamera } from "../state/viewing.ts";
import { stencil } from "../tools/lasso.ts";
import { currentLayers, shadeByDepth } from "./contents.ts";
import { gamma } from "./exposure.ts";
import { followScan } from "./framing.ts";
import { shared, showStencil } from "./shared.ts";
import type { Viewer } from "./viewer.ts";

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

export function connect(viewer: Viewer): void {
  effect(() => {
    shared.gamma.value = gamma.value;
    viewer.painter.invalidate();
  });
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
