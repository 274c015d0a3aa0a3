// Whether a slicer can print the mesh as it stands, and what would mend it.

import { computed } from "@preact/signals";
import { extentOf } from "../geometry/placement.ts";
import type { Settings } from "../state/address.ts";
import { solidForPrint } from "../state/purpose.ts";
import { settings } from "../state/settings.ts";
import { measures } from "./findings.ts";
import { result } from "./session.ts";

/** A print needs this share of its longest side's square on the bed: 5 by 5 mm, for one of 100 mm. */
const LEAST_FOOTPRINT = 0.0025;

export interface Hindrance {
  /** Goes on from "This mesh". */
  fault: string;
  remedy?: { label: string; settings: Settings };
}

export const extent = computed(() => result.value && extentOf(result.value.mesh.positions));

/** Absent if nothing hinders it, and also until the mesh is measured. */
export const hindrance = computed((): Hindrance | undefined => {
  const [found, size] = [measures.value, extent.value];
  if (!found || !size) return undefined;
  if (!((found.volume ?? 0) > 0)) {
    const fault = !found.watertight ? "is open" : found.crossings > 0 ? "crosses itself" : "is inside out";
    const remedy = { label: "Make it solid", settings: solidForPrint(settings.value) };
    return { fault: `${fault}, so it may not print`, remedy };
  }
  if (found.floating > 0) {
    const pieces = found.floating === 1 ? "a piece that floats" : `${found.floating} pieces that float`;
    return {
      fault: `has ${pieces} in mid-air`,
      remedy: { label: "Keep the largest piece", settings: { minPiece: 1 } },
    };
  }
  const stands = found.footprint >= LEAST_FOOTPRINT * Math.max(...size) ** 2;
  return stands ? undefined : { fault: "barely touches the bed, so the slicer must add supports" };
});
