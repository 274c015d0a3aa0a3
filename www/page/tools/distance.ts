// The distance between two places, and the scale that follows from its true length.

import { computed } from "@preact/signals";
import type { Vec3 } from "hermesh";
import { diagonalOf } from "../geometry/box.ts";
import { parseSetting } from "../state/address.ts";
import { act, mark } from "../state/history.ts";
import type { UnitName } from "../state/lengths.ts";

export const ends = mark("ends");

/** In the scan's unit. */
export const distance = computed(() => {
  const [min, max] = ends.value ?? [];
  return max && (diagonalOf({ min, max }) || undefined);
});

/** A third place starts a new distance. */
export function addEnd(place: Vec3): void {
  const earlier = ends.peek()?.length === 1 ? (ends.peek() ?? []) : [];
  act({ label: "the place", sketch: "distance", marks: { ends: [...earlier, place] } });
}

/** Says whether the length gives a scale that can be used. The true size takes the place of a chosen one. */
export function setTrueLength(length: number, unit: UnitName): boolean {
  const scale = parseSetting("scale", (length / (distance.peek() ?? 0)).toPrecision(6));
  if (scale) act({ label: "the true length", settings: { scale, unit, size: undefined } });
  return scale !== undefined;
}
