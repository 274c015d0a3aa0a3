// Changing the crop box, which the settings hold in world coordinates.

import { type Axis, type Box, diagonalOf, shifted, triple, withFace } from "../geometry/box.ts";
import type { Scan } from "../jobs/scan.ts";
import { coordinate } from "../ui/words.ts";
import { drag } from "./history.ts";
import { settings } from "./settings.ts";

export function worldLimits(scan: Scan): Box {
  return shifted(scan.limits, scan.origin, 1);
}

/** Rounds well below a slider's step, which keeps the address short. */
export function setCrop(scan: Scan, box: Box): void {
  const rounded = (side: keyof Box) =>
    triple((axis) => Number(coordinate(box[side][axis], diagonalOf(scan.limits) / 100)));
  drag({ crop: { min: rounded("min"), max: rounded("max") } });
}

export function moveCropFace(scan: Scan, side: keyof Box, axis: Axis, value: number): void {
  const { crop } = settings.peek();
  if (crop) setCrop(scan, withFace(crop, side, axis, value, worldLimits(scan)));
}
