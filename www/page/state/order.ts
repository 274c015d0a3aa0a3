// Which points are asked for: everything in the controls that comes before meshing.

import { computed } from "@preact/signals";
import type { Pair } from "hermesh";
import type { Settings } from "./address.ts";
import { type Erasure, mark } from "./history.ts";
import { type Input, inputs } from "./inputs.ts";
import { settings } from "./settings.ts";

export type ReadSettings = Pick<Settings, "columns" | "maxPoints" | "classes">;

export interface Order extends ReadSettings, Pick<Settings, "without" | "align"> {
  inputs: Input[];
  /** Their scans count through all the inputs, with those that were removed. */
  pairs?: Pair[];
  erased?: Erasure;
}

/** The settings that are part of an order, and those that name its inputs in the address. */
export const ORDER_NAMES = ["url", "sample", "columns", "maxPoints", "classes", "without", "align"] as const;

const [pairs, erased] = [mark("pairs"), mark("erased")];

export const order = computed((): Order => {
  const { columns, maxPoints, classes, without, align } = settings.value;
  const marks = { pairs: pairs.value, erased: erased.value };
  return { inputs: inputs.value, columns, maxPoints, classes, without, align, ...marks };
});

/** Two orders with the same one number their points alike. Thinned files share a budget, so a further one changes it. */
export function numberingOf({ inputs, columns, maxPoints, classes }: Order): string {
  return JSON.stringify([columns, classes, maxPoints, maxPoints && inputs.length]);
}

export function readsAlike(one: Order, other: Order): boolean {
  return one.inputs === other.inputs && numberingOf(one) === numberingOf(other);
}

/** Whether they differ at most in the points that are erased. */
export function arrangesAlike(one: Order, other: Order): boolean {
  const placing = ({ without, align, pairs }: Order): string => JSON.stringify([without, align ? (pairs ?? []) : null]);
  return readsAlike(one, other) && placing(one) === placing(other);
}

export function isSameOrder(one: Order, other: Order): boolean {
  return arrangesAlike(one, other) && one.erased === other.erased;
}

/** Whether `later` has the inputs of `earlier`, and further ones. */
export function addsTo(earlier: Order, later: Order): boolean {
  const isLonger = later.inputs.length > earlier.inputs.length;
  return isLonger && earlier.inputs.every((input, at) => input === later.inputs[at]);
}
