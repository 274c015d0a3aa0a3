// The one unit in which the page gives every figure: that of the download.

import { computed } from "@preact/signals";
import { scaleOf } from "../geometry/placement.ts";
import { scan, sizing } from "../jobs/session.ts";
import { lastReport } from "../jobs/shown.ts";
import { amount } from "../ui/words.ts";
import { unitOfDownload, unitOfSystem } from "./lengths.ts";

/** It is absent where nothing says what the scan's lengths mean. */
export const unitName = computed(() => {
  const stated = unitOfSystem(scan.value?.cloud.coordinateSystem);
  if (!lastReport.value) return stated;
  return unitOfDownload(sizing.value) ?? (sizing.value.scale ? undefined : stated);
});

export const unitWord = computed(() => unitName.value ?? "units");

/** How many of the page's units make one of the scan's. */
export const unitsPerScanUnit = computed(() => (lastReport.value ? scaleOf(lastReport.value) : 1));

/** Writes a length, an area or a volume that is in the page's unit already. */
export function figure(value: number, power: "" | "²" | "³" = ""): string {
  return `${amount(value)} ${unitWord.value}${power}`;
}

/** Writes a length that is in the scan's unit. */
export function scanLength(length: number): string {
  return figure(length * unitsPerScanUnit.value);
}
