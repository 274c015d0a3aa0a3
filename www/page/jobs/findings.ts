// What is measured about the mesh on screen. Each finding is worked out only while something shows it.

import { computed, signal } from "@preact/signals";
import { distances, measure } from "hermesh";
import { type Box, intersection, sizeOf, triple } from "../geometry/box.ts";
import { type Rectangle, sliceGrid } from "../geometry/slice.ts";
import { derived } from "../state/derived.ts";
import { announceError } from "../state/notices.ts";
import { setting } from "../state/settings.ts";
import { tool } from "../state/steps.ts";
import { betweenJobs } from "./activity.ts";
import { inWorker } from "./in-worker.ts";
import { effectiveCrop, pointsWithin } from "./scan.ts";
import { result, scan } from "./session.ts";
import { shownMesh } from "./shown.ts";

export const failed = (subject: string) => (error: unknown) => announceError(error, subject);

/** Of the mesh as it will be downloaded. `mesh` is the same one where the view shows it. */
export const measures = derived(() => {
  const [placed, mesh] = [result.value?.mesh, shownMesh.value];
  if (!placed || !mesh) return undefined;
  return async (abort) => ({ mesh, ...(await betweenJobs(abort, (signal) => measure(placed, { signal }))) });
}, failed("The mesh could not be measured"));

const wantsDistance = setting("distance");

/** The distance to the mesh from the points that it was made of. */
export const deviation = derived(() => {
  const [mesh, current] = [shownMesh.value, result.value];
  if (!wantsDistance.value || !mesh || !current) return undefined;
  const { bench, shaping } = current;
  return async (abort) => {
    const cloud = await pointsWithin(bench.scan, effectiveCrop(bench.scan, shaping.crop), abort);
    const { each, max } = await betweenJobs(abort, (signal) => distances(cloud, mesh, { signal }));
    return { max, points: each.length, ...(await inWorker(abort, "deviationOf", cloud.positions, each)) };
  };
}, failed("The distances could not be measured"));

const view = setting("view");
const wantsCenters = computed(() => view.value === "centers");

export const centers = derived(() => {
  const current = result.value;
  if (!wantsCenters.value || !current) return undefined;
  return async (abort) => {
    const all = await betweenJobs(abort, async (signal) => (await current.bench.model({ signal })).centers({ signal }));
    return inWorker(abort, "ringsOf", all);
  };
}, failed("The centres could not be shown"));

const section = setting("section");

/** The section plane, across the whole scan. */
export const plane = computed((): Rectangle | undefined => {
  // The views in which pairs are picked have other coordinates, and would be cut too.
  if (!section.value || !scan.value || tool.value === "pairs") return undefined;
  const { axis, position } = section.value;
  const { bounds, limits } = scan.value;
  const level = bounds.min[axis] + position * sizeOf(bounds)[axis];
  const flatten = (side: keyof Box) => triple((other) => (other === axis ? level : limits[side][other]));
  return { axis, min: flatten("min"), max: flatten("max") };
});

/** What the camera sees of the plane, when it is zoomed in. The samples then go where they show. */
export const planeFocus = signal<Box | undefined>(undefined);

/** As text, so that an equal window is no change. */
const planeWindow = computed(() => {
  const whole = plane.value;
  return whole && JSON.stringify({ ...whole, ...(planeFocus.value && intersection(whole, planeFocus.value)) });
});

export const slice = derived(
  () => {
    const current = result.value;
    if (!planeWindow.value || !current) return undefined;
    const window: Rectangle = JSON.parse(planeWindow.value);
    return async (abort) => {
      const values = await betweenJobs(abort, async (signal) =>
        (await current.bench.model({ signal })).fieldAt(sliceGrid(window), { signal }),
      );
      return { window, ...(await inWorker(abort, "slicePicture", values)) };
    };
  },
  failed("The section could not be shown"),
  { linger: true },
);
