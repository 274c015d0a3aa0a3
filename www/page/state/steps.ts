// Where the person is in the panel: at which step, and in which tool.

import { batch, computed, signal } from "@preact/signals";

export const STEPS = { open: "Open", clean: "Clean", shape: "Shape", check: "Check", download: "Download" };
export type Step = keyof typeof STEPS;
export const STEP_NAMES = Object.keys(STEPS) as Step[];

export type Tool = "lasso" | "distance" | "floor" | "volume" | "pairs";

export const step = signal<Step>("open");
/** An open tool takes the step's place in the panel, and the clicks in the view. */
export const tool = signal<Tool | undefined>(undefined);
export const isLassoing = computed(() => tool.value === "lasso");
/** The lasso works on points, so it shows them until another view is chosen. */
export const pointsForLasso = signal(false);
/** On a phone, the panel can take the view's room. */
export const panelEnlarged = signal(false);

export function takeTool(chosen: Tool | undefined): void {
  if (chosen === tool.peek()) return;
  batch(() => {
    tool.value = chosen;
    pointsForLasso.value = chosen === "lasso";
    if (chosen) panelEnlarged.value = false;
  });
}

export function goTo(chosen: Step): void {
  batch(() => {
    takeTool(undefined);
    step.value = chosen;
  });
}
