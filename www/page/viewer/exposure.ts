// How much the view brightens a dark scan's colours.

import { computed } from "@preact/signals";
import { scan } from "../jobs/session.ts";
import { tool } from "../state/steps.ts";
import { colorMap, shading, view } from "../state/viewing.ts";
import { drawnHeap } from "../tools/volume.ts";

/** Colours whose mean is darker than this are brightened toward it, or the shape could not be made out. */
const DARKEST_MEAN = 0.25;
const LEAST_GAMMA = 0.65;

/** Other colours must match their legends. */
const showsOwnColors = computed(() => {
  const isColored = shading.value === "colors" && view.value !== "scans" && view.value !== "centers";
  return isColored && !drawnHeap.value && !colorMap.value && tool.value !== "pairs";
});

/** The power that colours are raised to. */
export const gamma = computed(() => {
  const colors = showsOwnColors.value ? scan.value?.glimpse.colors : undefined;
  const mean = colors ? colors.reduce((sum, value) => sum + value, 0) / colors.length / 255 : 1;
  return mean > 0 && mean < DARKEST_MEAN ? Math.max(Math.log(DARKEST_MEAN) / Math.log(mean), LEAST_GAMMA) : 1;
});
