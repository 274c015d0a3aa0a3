// The lasso: drawing one, and erasing or keeping the points in it.

import { computed, effect, signal, untracked } from "@preact/signals";
import { type Sight, stencilOf, type Vec2 } from "../geometry/lasso.ts";
import { failed } from "../jobs/findings.ts";
import { inWorker } from "../jobs/in-worker.ts";
import { maskFor, spansOf } from "../jobs/scan.ts";
import { scan } from "../jobs/session.ts";
import { derived } from "../state/derived.ts";
import { act, mark } from "../state/history.ts";
import { numberingOf } from "../state/order.ts";
import { tool } from "../state/steps.ts";

export type Verdict = "erase" | "keep";

export const lasso = mark("lasso");
const erased = mark("erased");

/** Whether a drag draws the lasso, or turns the view as it does elsewhere. */
export const dragDraws = signal(true);
/** Why the last verdict was not carried out. */
export const refusal = signal<string | undefined>(undefined);
/** A verdict waits here until the points are counted. */
const waiting = signal<Verdict | undefined>(undefined);

export const stencil = computed(() =>
  tool.value === "lasso" && lasso.value && lasso.value.corners.length > 2 ? stencilOf(lasso.value) : undefined,
);

export const sides = derived(() => {
  const [shape, current] = [stencil.value, scan.value];
  if (!shape || !current) return undefined;
  const gone = maskFor(current.order, erased.value) ?? new Uint8Array();
  return async (abort) => ({
    numbering: numberingOf(current.order),
    ...(await inWorker(abort, "dividedAmong", current.unedited.positions, spansOf(current), gone, shape)),
  });
}, failed("The points in the lasso could not be found"));

/** Whether the camera has stayed where the lasso was drawn from. */
export function isDrawnFrom(sight: Sight): boolean {
  const tolerance = (at: number): number => 1e-6 * (at % 4 < 3 ? 1 : Math.abs(sight[11]) + Math.abs(sight[at]));
  return lasso.value?.sight.every((value, at) => Math.abs(value - sight[at]) <= tolerance(at)) ?? false;
}

export function addLassoCorner(sight: Sight, corner: Vec2): void {
  const earlier = isDrawnFrom(sight) && !lasso.value?.freehand ? (lasso.value?.corners ?? []) : [];
  const marks = { lasso: { sight, corners: [...earlier, corner], freehand: false } };
  act({ label: "the corner", sketch: "lasso", marks });
}

export function drawLasso(sight: Sight, corners: Vec2[]): void {
  act({ label: "the lasso", sketch: "lasso", marks: { lasso: { sight, corners, freehand: true } } });
}

export function judge(verdict: Verdict): void {
  if (stencil.peek()) waiting.value = verdict;
}

function carryOut(verdict: Verdict, { inside, outside, numbering }: NonNullable<typeof sides.value>): void {
  const [going, staying] = verdict === "erase" ? [inside, outside] : [outside, inside];
  if (inside.points === 0) refusal.value = "The lasso holds no points. Draw it around some.";
  else if (staying.points === 0) refusal.value = "That would erase every point. Draw around fewer.";
  else if (going.points === 0) refusal.value = "The lasso holds every point already.";
  else {
    const marks = { erased: { mask: going.erased, numbering }, lasso: undefined };
    act({ label: "erasing points", marks }, ({ sketch }) => sketch === "lasso");
  }
}

export function followLasso(): void {
  effect(() => {
    void stencil.value;
    refusal.value = undefined;
    waiting.value = undefined;
  });
  effect(() => {
    const [verdict, found] = [waiting.value, sides.value];
    if (!verdict || !found) return;
    waiting.value = undefined;
    untracked(() => carryOut(verdict, found));
  });
}
