// Placing a scan by hand: the same spots are picked on it and on the placed scans, and aligning starts from there.

import { batch, computed, effect, signal, untracked } from "@preact/signals";
import type { Vec3 } from "hermesh";
import { triple, ZERO } from "../geometry/box.ts";
import { posed, unposed } from "../geometry/poses.ts";
import type { Tinted } from "../geometry/tinting.ts";
import { cloudsOf, LEAST_PAIRS, type Part } from "../jobs/arranging.ts";
import { failed } from "../jobs/findings.ts";
import { inWorker } from "../jobs/in-worker.ts";
import type { Scan } from "../jobs/scan.ts";
import { scan } from "../jobs/session.ts";
import { derived } from "../state/derived.ts";
import { act, mark, NO_PLACES, type Spots } from "../state/history.ts";
import { tintOf } from "../state/parts.ts";
import { takeTool, tool } from "../state/steps.ts";
import { CLAY, channelsOf } from "../viewer/palette.ts";

/** The scan that is being placed, or the placed ones. */
export type Side = "own" | "others";

const [sketch, pairs] = [mark("spots"), mark("pairs")];
const chosen = signal(0);

/** Whether a part was aligned, and there are placed scans besides it. */
export function canPlace(current: Scan, part: Part): boolean {
  return part.fit !== undefined && current.members.some((other) => other !== part);
}

/** The part that the open tool places. */
export const loose = computed(() => {
  const part = tool.value === "pairs" ? scan.value?.parts[chosen.value] : undefined;
  return part && scan.value && canPlace(scan.value, part) ? part : undefined;
});

export const spots = computed((): Spots => {
  return sketch.value?.scan === chosen.value ? sketch.value : { scan: chosen.value, own: [], others: [] };
});

export const isComplete = computed(() => {
  const { own, others } = spots.value;
  return own.length >= LEAST_PAIRS && own.length === others.length;
});

export function placeByHand({ index }: Part): void {
  batch(() => {
    chosen.value = index;
    takeTool("pairs");
  });
}

/** What each side shows: the scan as its file has it, and the others as they were placed. Own colours help. */
export const sidePoints = derived((): ((abort: AbortSignal) => Promise<Record<Side, Tinted>>) | undefined => {
  const [current, part] = [scan.value, loose.value];
  if (!current || !part) return undefined;
  // In their own tints, overlapping scans would be a speckle that hides the shape.
  const tints = (own: boolean) =>
    current.parts.map((it) => ((it === part) !== own ? undefined : own ? tintOf(it.index) : channelsOf(CLAY)));
  return async (abort) => {
    const clouds = [(await cloudsOf([part], abort))[0], current.cloud];
    const [own, others] = await Promise.all(
      clouds.map(({ positions, colors, scans }, at) =>
        inWorker(abort, "tinted", { positions, colors, scans }, tints(at === 0)),
      ),
    );
    return { own, others };
  };
}, failed("The scans could not be shown"));

function originOf(side: Side): Vec3 {
  return (side === "own" ? loose.value?.reading.origin : scan.value?.origin) ?? ZERO;
}

/** A side's spots, where that side shows them. */
export function placesOn(side: Side): Vec3[] {
  const asPlaced = ({ onto, to }: Spots["others"][number]): Vec3 => {
    const pose = scan.value?.parts[onto]?.fit?.pose;
    return pose ? posed(pose, to) : to;
  };
  const [origin, { own, others }] = [originOf(side), spots.value];
  return (side === "own" ? own : others.map(asPlaced)).map((place) => triple((axis) => place[axis] - origin[axis]));
}

/** Spots pair up in the order in which each side gets them. `owner` is the part that the place lies on. */
export function addSpot(side: Side, place: Vec3, owner: number): void {
  const [earlier, origin, pose] = [spots.peek(), originOf(side), scan.peek()?.parts[owner].fit?.pose];
  const world = triple((axis) => origin[axis] + place[axis]);
  if (!pose) return;
  const longer =
    side === "own"
      ? { own: [...earlier.own, world] }
      : { others: [...earlier.others, { onto: owner, to: unposed(pose, world) }] };
  act({ label: "the spot", sketch: "pairs", marks: { spots: { ...earlier, ...longer } } });
}

export function isPlacedByHand({ index }: Part): boolean {
  return pairs.value?.some((pair) => pair.scan === index) ?? false;
}

function pairsWithout(index: number) {
  return (pairs.peek() ?? []).filter((pair) => pair.scan !== index);
}

/** The spots stay, so that they can be mended if the scan still finds no place. */
export function placeScan(): void {
  const { scan: index, own, others } = spots.peek();
  const picked = own.map((from, at) => ({ scan: index, from, ...others[at] }));
  batch(() => {
    act({ label: "placing the scan", marks: { ...NO_PLACES, pairs: [...pairsWithout(index), ...picked] } });
    takeTool(undefined);
  });
}

export function forgetPairs(): void {
  batch(() => {
    act({
      label: "forgetting the pairs",
      marks: { ...NO_PLACES, spots: undefined, pairs: pairsWithout(chosen.peek()) },
    });
    takeTool(undefined);
  });
}

export function followPairs(): void {
  // Undo may bring back the spots of another scan.
  effect(() => {
    if (sketch.value) chosen.value = sketch.value.scan;
  });
  effect(() => {
    if (tool.value === "pairs" && !loose.value) untracked(() => takeTool(undefined));
  });
}
