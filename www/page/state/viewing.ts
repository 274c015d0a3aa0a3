// How the scan is shown: the settings, with what stands in for those that are absent.

import { computed, signal } from "@preact/signals";
import type { Vec3 } from "hermesh";
import { facingOf } from "../geometry/facing.ts";
import { UP_VECTORS } from "../geometry/frame.ts";
import { deviation } from "../jobs/findings.ts";
import { inspection } from "../jobs/inspection.ts";
import { preview, result, scan } from "../jobs/session.ts";
import { lastReport, shownMesh } from "../jobs/shown.ts";
import { hasSeveralScans } from "./parts.ts";
import { settings } from "./settings.ts";
import { pointsForLasso } from "./steps.ts";
import { unitsPerScanUnit } from "./units.ts";

export const view = computed(() => {
  const chosen = pointsForLasso.value ? "points" : (settings.value.view ?? "mesh");
  return chosen === "scans" && !hasSeveralScans.value ? "points" : chosen;
});
export const outlined = computed(() => settings.value.outline === true);
export const tinted = computed(() => settings.value.madeUp === true);

/** The true up. A quick guess stands in for it until there is a mesh. */
export const vertical = computed((): Vec3 => {
  const [given, report] = [settings.value.up, lastReport.value ?? preview.value?.report];
  return given ? UP_VECTORS[given] : (report?.vertical ?? UP_VECTORS[scan.value?.up ?? "y"]);
});

/** Gives the camera's place, relative to the scan's origin. Absent where there is no view. */
export const locateCamera = signal<(() => Vec3) | undefined>(undefined);

/** Of the mesh or its preview. A flip should be seen to happen, so the view does not adapt to a flipped one. */
export const facing = computed(() => {
  const mesh = shownMesh.value ?? preview.value;
  return mesh && !result.value?.shaping.flip && !settings.peek().flip ? facingOf(mesh) : undefined;
});

/** From outside, a room is all back faces. */
export const seeThrough = computed(() => {
  const isRoom = facing.value !== undefined && (shownMesh.value ?? preview.value)?.report.subject === "room";
  return settings.value.seeThrough ?? (isRoom || facing.value?.enclosing === true);
});

export const shading = computed(() => {
  const chosen = settings.value.shading ?? "colors";
  return chosen === "colors" && !scan.value?.cloud.colors ? "clay" : chosen;
});

/** The distances that colour the points: those to a reference, or else those to the mesh. */
export const colorMap = computed(() =>
  view.value === "centers" || view.value === "scans" ? undefined : (inspection.value ?? deviation.value),
);

/** The distances at the ends of the colour map. The top is a round figure, somewhat above nearly all of them. */
export const distanceRange = computed((): [number, number] => {
  const { most = 0, max = 0 } = deviation.value ?? {};
  const scale = unitsPerScanUnit.value;
  return [0, Number((scale * (1.5 * most || max || 1)).toPrecision(1)) / scale];
});
