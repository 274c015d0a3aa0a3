// Heaps and pits: the outline around them, and what the package measures within it.

import { computed } from "@preact/signals";
import { type Ground, type Mesh, measure, type Vec3 } from "hermesh";
import { diagonalOf, triple } from "../geometry/box.ts";
import { dot, type Frame, inFrame, levelFrame } from "../geometry/frame.ts";
import type { Relief } from "../geometry/heights.ts";
import { scaleOf } from "../geometry/placement.ts";
import { quantile } from "../geometry/scatter.ts";
import { betweenJobs } from "../jobs/activity.ts";
import { failed } from "../jobs/findings.ts";
import { inWorker } from "../jobs/in-worker.ts";
import { scan } from "../jobs/session.ts";
import { lastReport, shownMesh } from "../jobs/shown.ts";
import { derived } from "../state/derived.ts";
import { act, mark } from "../state/history.ts";
import { codeOf } from "../state/notices.ts";
import { tool } from "../state/steps.ts";
import { unitsPerScanUnit } from "../state/units.ts";
import { coordinate } from "../ui/words.ts";

/** Its figures are in the page's unit. */
export interface Heap extends Omit<Ground, "heights">, Relief {
  mesh: Mesh;
  warnings: string[];
}

/** Enough for a millimetre on a mountain, and few enough to read. */
export const LEVEL_DIGITS = 7;

export const corners = mark("corners");
export const level = mark("level");
/** Until there are three corners, the whole mesh is measured. */
export const outline = computed(() => (corners.value && corners.value.length > 2 ? corners.value : undefined));

export function addCorner(place: Vec3): void {
  act({ label: "the corner", sketch: "volume", marks: { corners: [...(corners.peek() ?? []), place] } });
}

export function setLevel(height: number | undefined): void {
  act({ label: "the level", sketch: "volume", marks: { level: height } });
}

/** A level to start from: that of the outline's corners, or else that of the scan's lowest parts. */
export function likelyLevel(): number {
  const [current, up] = [scan.peek(), lastReport.peek()?.vertical];
  if (!current || !up) return 0;
  const { positions } = current.glimpse;
  const sample = Array.from({ length: positions.length / 3 }, (_, at) => triple((axis) => positions[3 * at + axis]));
  const heights = Float32Array.from(outline.peek() ?? sample, (place) => dot(up, place)).sort();
  const [height, scale] = [
    dot(up, current.origin) + quantile(heights, outline.peek() ? 0.5 : 0.05),
    unitsPerScanUnit.peek(),
  ];
  return Number(coordinate(height * scale, diagonalOf(current.bounds) * scale)) / scale;
}

/** The package takes Z for up and words its basis in the mesh's unit, so it gets a level copy in the page's unit. */
async function heapOf(
  mesh: Mesh,
  around: Vec3[] | undefined,
  base: number | undefined,
  abort: AbortSignal,
): Promise<Heap> {
  const [{ vertical }, scale] = [mesh.report, scaleOf(mesh.report)];
  const frame = levelFrame(vertical).map((along) => triple((axis) => along[axis] * scale)) as Frame;
  const isLevel = vertical[2] === 1 && vertical[0] === 0 && vertical[1] === 0 && scale === 1;
  const positions = isLevel ? mesh.positions : await inWorker(abort, "allInFrame", frame, mesh.positions);
  const copy = { positions, indices: mesh.indices, madeUp: mesh.madeUp, origin: inFrame(frame, mesh.origin) };
  const inPlan = (place: Vec3): number[] =>
    inFrame(
      frame,
      triple((axis) => mesh.origin[axis] + place[axis]),
    ).slice(0, 2);
  const options = {
    ground: true,
    outline: around?.flatMap(inPlan),
    base: base && Number((base * scale).toPrecision(LEVEL_DIGITS)),
  };
  const { ground, warnings } = await betweenJobs(abort, (signal) => measure(copy, { ...options, signal }));
  const { heights, ...figures } = ground as Ground;
  const rise = triple((axis) => vertical[axis] / scale);
  const relief = await inWorker(abort, "reliefOf", { positions: mesh.positions, indices: mesh.indices }, heights, rise);
  return { mesh, warnings, ...figures, ...relief };
}

/** An outline that is half drawn may well be refused, so that is a `problem` to show in place, and no error. */
const finding = derived<{ heap?: Heap; problem?: string; asked: unknown[] }>(
  () => {
    const asked = [shownMesh.value, outline.value, level.value] as const;
    const [mesh, around, base] = asked;
    if (tool.value !== "volume" || !mesh) return undefined;
    return async (abort) => {
      try {
        return { heap: await heapOf(mesh, around, base, abort), asked: [...asked] };
      } catch (error) {
        if (codeOf(error) !== "invalid-option" && codeOf(error) !== "no-surface") throw error;
        return { problem: (error as Error).message, asked: [...asked] };
      }
    };
  },
  failed("The volume could not be measured"),
  { linger: true },
);

/** The figures are withdrawn as soon as the question changes. */
export const answer = computed(() => {
  const now = [shownMesh.value, outline.value, level.value];
  return finding.value?.asked.every((part, at) => part === now[at]) ? finding.value : undefined;
});

/** The colours stay until the next are ready, so that the view does not flash at each corner. */
export const drawnHeap = computed(() =>
  finding.value?.heap?.mesh === shownMesh.value ? finding.value?.heap : undefined,
);
