// Holds the scan's points against a reference mesh, such as the drawing that a part was made from.

import { batch, computed, signal } from "@preact/signals";
import { compare, readMesh, type Triangles } from "hermesh";
import { diagonalOf, triple, ZERO } from "../geometry/box.ts";
import { extentOf } from "../geometry/placement.ts";
import { derived } from "../state/derived.ts";
import { type Input, opening } from "../state/inputs.ts";
import { METRES, type UnitName, unitOfSystem } from "../state/lengths.ts";
import { announceError, dismiss } from "../state/notices.ts";
import { change, setting, settings } from "../state/settings.ts";
import { goTo } from "../state/steps.ts";
import { unitsPerScanUnit } from "../state/units.ts";
import { withLabels } from "../ui/labels.ts";
import { amount } from "../ui/words.ts";
import { betweenJobs } from "./activity.ts";
import { inWorker } from "./in-worker.ts";
import { effectiveCrop, pointsWithin, type Scan } from "./scan.ts";
import { scan } from "./session.ts";

/** Until one is typed, the tolerance is this share of the scan's diagonal: about 0.2 mm on a part of 100. */
const USUAL_TOLERANCE = 0.002;
/** Sizes that differ by more than this are more likely in different units than of a part and its whole. */
const UNLIKE_SIZE = 8;

const chosen = signal<{ file: File; opening?: Input } | undefined>(undefined);
const [wantsFit, crop] = [setting("fit"), setting("crop")];

/** A reference belongs to the scan that it was chosen for. */
export const referenceFile = computed(() => (chosen.value?.opening === opening.value ? chosen.value?.file : undefined));
/** Absent where the reference's lengths are the scan's. */
export const referenceUnit = signal<UnitName | undefined>(undefined);
export const fits = computed(() => wantsFit.value !== false);

export function chooseReference(file: File | undefined): void {
  batch(() => {
    chosen.value = file && { file, opening: opening.peek() };
    referenceUnit.value = undefined;
    dismiss(({ tone }) => tone === "error");
    if (!file) return;
    goTo("check");
    if (settings.peek().view === "scans" || settings.peek().view === "centers") change({ view: undefined });
  });
}

function giveUp(error: unknown): void {
  const name = referenceFile.peek()?.name ?? "The reference";
  chooseReference(undefined);
  announceError(error, name, { advice: "A reference is a mesh of triangles, as PLY, OBJ, STL or GLB." });
}

const reference = derived(() => {
  const file = referenceFile.value;
  return file && ((abort) => betweenJobs(abort, (signal) => readMesh(file, { signal })));
}, giveUp);

/** The length of the scan's unit, if its file, a chosen unit or a true size gives it. */
export const metresPerScanUnit = computed(() => {
  const { unit, scale } = settings.value;
  const known = unit ?? (scale ? undefined : unitOfSystem(scan.value?.cloud.coordinateSystem));
  return known && METRES[known] * (scale ?? 1);
});

const toScanUnits = computed(() =>
  referenceUnit.value && metresPerScanUnit.value ? METRES[referenceUnit.value] / metresPerScanUnit.value : 1,
);

function scaled({ positions, indices, origin = ZERO }: Triangles, factor: number): Triangles {
  const moved = factor === 1 ? positions : positions.map((value) => value * factor);
  return { positions: moved, indices, origin: triple((axis) => origin[axis] * factor) };
}

/** The package speaks of the two shapes that it was given. */
function withShapesNamed(warning: string): string {
  return withLabels(warning.replaceAll("first shape", "scan").replace(/\bsecond( shape)?\b/g, "reference"));
}

function sizeWarnings(current: Scan, mesh: Triangles): string[] {
  const ratio = Math.hypot(...extentOf(mesh.positions)) / diagonalOf(current.bounds);
  if (ratio < UNLIKE_SIZE && ratio > 1 / UNLIKE_SIZE) return [];
  const [larger, smaller] = ratio > 1 ? ["reference", "scan"] : ["scan", "reference"];
  const times = amount(Math.max(ratio, 1 / ratio));
  return [`The ${larger} is ${times} times as large as the ${smaller}. If their units differ, set the unit of each.`];
}

/** The signed distance of each point from the reference. The points stay where the view has them. */
export const inspection = derived(() => {
  const [current, mesh, align, factor, box] = [scan.value, reference.value, fits.value, toScanUnits.value, crop.value];
  if (!current || !mesh) return undefined;
  return async (abort) => {
    const [cloud, target] = [await pointsWithin(current, effectiveCrop(current, box), abort), scaled(mesh, factor)];
    const { forward, warnings = [] } = await betweenJobs(abort, (signal) => compare(cloud, target, { align, signal }));
    const { signed, each, rms } = forward;
    if (!signed) throw new Error("the distances to it have no signs");
    const doubts = [...sizeWarnings(current, target), ...warnings.map(withShapesNamed)];
    const [lowest, highest] = [Math.min, Math.max].map((pick) => signed.reduce((a, b) => pick(a, b), signed[0]));
    const figures = { rms, lowest, highest, points: each.length, warnings: doubts };
    return { ...figures, ...(await inWorker(abort, "deviationOf", cloud.positions, signed)) };
  };
}, giveUp);

/** A length in the scan's unit that is a round figure in the page's. */
function rounded(length: number): number {
  return Number((length * unitsPerScanUnit.value).toPrecision(1)) / unitsPerScanUnit.value;
}

export const tolerance = computed(
  () => settings.value.tolerance ?? rounded(USUAL_TOLERANCE * ((scan.value && diagonalOf(scan.value.bounds)) || 1)),
);

/** The deviations at the ends of the colour map and of the histogram. */
export const deviationRange = computed((): [number, number] => {
  const far = Math.max(4 * tolerance.value, rounded(1.5 * (inspection.value?.most ?? 0)));
  return [-far, far];
});
