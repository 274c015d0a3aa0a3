// What the open tool has marked in the view, and what it does with a place.

import { computed, effect, signal, untracked } from "@preact/signals";
import type { Vec3 } from "hermesh";
import { triple } from "../geometry/box.ts";
import { scan } from "../jobs/session.ts";
import { act, mark } from "../state/history.ts";
import { settings } from "../state/settings.ts";
import { goTo, type Tool, tool } from "../state/steps.ts";
import { addEnd, ends } from "./distance.ts";
import { addFooting, footing } from "./floor.ts";
import { followLasso } from "./lasso.ts";
import { followPairs } from "./pairs.ts";
import { addCorner, corners } from "./volume.ts";

const SKETCHES = { lasso: "lasso", distance: "ends", floor: "footing", volume: "corners", pairs: "spots" } as const;
const TAKERS: Partial<Record<Tool, (place: Vec3) => void>> = { distance: addEnd, floor: addFooting, volume: addCorner };

/** Whether the last click met nothing. */
export const missed = signal(false);

export function takePlace(place: Vec3 | undefined): void {
  const open = tool.peek();
  missed.value = !place;
  if (open && place) TAKERS[open]?.(place);
}

/** The places to mark, relative to the scan's origin. */
export const places = computed((): Vec3[] => {
  if (tool.value === "distance") return ends.value ?? [];
  if (tool.value === "volume") return corners.value ?? [];
  const origin = scan.value?.origin;
  if (tool.value !== "floor" || !origin) return [];
  return footing.value ?? settings.value.floor?.map((place) => triple((axis) => place[axis] - origin[axis])) ?? [];
});

export const hasSketch = computed(() => tool.value !== undefined && mark(SKETCHES[tool.value]).value !== undefined);

export function clearSketch(): void {
  const open = tool.peek();
  if (open) act({ label: "clearing", sketch: open, marks: { [SKETCHES[open]]: undefined } });
}

export function followTools(): void {
  const first = computed(() => scan.value?.order.inputs[0]);
  effect(() => {
    if (first.value) untracked(() => goTo("open"));
  });
  effect(() => {
    void tool.value;
    missed.value = false;
  });
  followLasso();
  followPairs();
}
