// Adding scans to those on screen: what that does to the crop box, and when the mesh need only grow.

import { batch } from "@preact/signals";
import type { Cloud } from "hermesh";
import { type Box, contains, shifted, triple } from "../geometry/box.ts";
import { scattered } from "../geometry/scatter.ts";
import { adjust } from "../state/history.ts";
import { type Input, inputs, nameOf } from "../state/inputs.ts";
import { announce } from "../state/notices.ts";
import { addsTo, isSameOrder } from "../state/order.ts";
import { change, settings } from "../state/settings.ts";
import { merged } from "./arranging.ts";
import { GLIMPSE_POINTS, type Scan, worldPlace } from "./scan.ts";
import type { Result } from "./session.ts";

const shorterLists = new WeakMap<Input[], Input[]>();

/** The list that this one was made from by adding, if it was. */
export function beforeAdding(all: Input[]): Input[] | undefined {
  return shorterLists.get(all);
}

/** The address cannot name a file of this device, so it stops naming the others too. */
export function addFiles(files: File[], { align = false } = {}): void {
  const longer = [...inputs.peek(), ...files.map((file) => ({ name: file.name, file }))];
  shorterLists.set(longer, inputs.peek());
  batch(() => {
    inputs.value = longer;
    change({ url: undefined, sample: undefined });
    if (align) adjust({ align });
  });
}

/** The share of the points that `whole` has beyond those of `first`, and that lie outside a box about its origin. */
function shareCutOff(first: Scan, whole: Scan, box: Box): number {
  const start = whole.cloud.scans.find(({ part }) => part >= first.parts.length)?.start ?? whole.points;
  const sample = scattered(whole.cloud.positions.subarray(3 * start), 3, GLIMPSE_POINTS);
  let outside = 0;
  for (let at = 0; at < sample.length; at += 3) {
    const place = triple((axis) => sample[at + axis]);
    if (!contains(box, { min: place, max: place })) outside++;
  }
  return outside && outside / (sample.length / 3);
}

/** Faces of the crop box that cut nothing off go on cutting nothing. A notice says what the others take. */
export function makeRoomFor(first: Scan, whole: Scan): void {
  const { crop } = settings.peek();
  if (!crop) return;
  const held = shifted(first.bounds, first.origin, 1);
  const [low, high] = [worldPlace(whole, whole.limits.min), worldPlace(whole, whole.limits.max)];
  const wider = {
    min: triple((axis) => (crop.min[axis] <= held.min[axis] ? Math.min(crop.min[axis], low[axis]) : crop.min[axis])),
    max: triple((axis) => (crop.max[axis] >= held.max[axis] ? Math.max(crop.max[axis], high[axis]) : crop.max[axis])),
  };
  change({ crop: wider });
  const percent = Math.round(100 * shareCutOff(first, whole, shifted(wider, whole.origin, -1)));
  if (percent === 0) return;
  const added = nameOf(whole.order.inputs.slice(first.order.inputs.length));
  announce({
    tone: "warning",
    text: `The crop box cuts off ${percent === 100 ? "all" : `${percent}%`} of ${added}.`,
    action: { label: "Remove the crop box", take: () => adjust({ crop: undefined }) },
  });
}

/** The points that `whole` adds to those of a mesh, if those stay as they are and the mesh's tuning can stay too. */
export async function furtherPoints(last: Result, whole: Scan, signal: AbortSignal): Promise<Cloud | undefined> {
  const first = last.bench.scan;
  const onlyAdds =
    addsTo(first.order, whole.order) &&
    isSameOrder(first.order, { ...whole.order, inputs: first.order.inputs }) &&
    first.readings.every((reading, at) => reading === whole.readings[at]);
  const canGrow = !whole.order.align && last.shaping.method !== "exact" && !settings.peek().crop;
  const keepsUp = last.shaping.up !== undefined || first.up === whole.up;
  const added = whole.members.filter(({ index }) => index >= first.parts.length);
  return onlyAdds && canGrow && keepsUp && added.length > 0 ? merged(added, signal) : undefined;
}
