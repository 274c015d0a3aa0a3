// The mesh that will be downloaded, where the view shows it: among the scan's points.

import { computed } from "@preact/signals";
import { unplaced } from "../geometry/placement.ts";
import { result, scan } from "./session.ts";

/** The report of the mesh on screen, or of the last one while changed points are being meshed. */
export const lastReport = computed(() => result.value?.mesh.report ?? scan.value?.earlier);

/** A wide table may be taken for land, but what was cut free of it is an object. */
export const isLand = computed(
  () => lastReport.value?.subject === "land" && !(lastReport.value.standing && result.value?.shaping.isolate),
);

export const shownMesh = computed(() => result.value && unplaced(result.value.mesh, result.value.bench.scan.origin));
