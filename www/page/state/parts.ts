// What can be done with the scans of a list: aligning, removing and hiding them.

import { batch, computed, signal } from "@preact/signals";
import type { Part } from "../jobs/arranging.ts";
import { result, scan } from "../jobs/session.ts";
import { channelsOf, colorOfScan } from "../viewer/palette.ts";
import { act, NO_PLACES } from "./history.ts";
import { type Input, opening } from "./inputs.ts";
import { change, settings } from "./settings.ts";
import { panelEnlarged } from "./steps.ts";

export const hasSeveralScans = computed(() => (scan.value?.parts.length ?? 0) > 1);

/** Whether the mesh has a warning that aligning would mend. */
export const isOutOfLine = computed(() => result.value?.mesh.report.warnings.some((it) => it.includes("`align`")));

export function tintOf(index: number): number[] {
  return channelsOf(colorOfScan(index));
}

export function setAligned(on: boolean): void {
  act({ label: on ? "aligning" : "putting the scans back", marks: NO_PLACES, settings: { align: on || undefined } });
}

export function isRemoved({ index }: Part): boolean {
  return settings.value.without?.includes(index + 1) ?? false;
}

export function setRemoved({ index, name }: Part, removed: boolean): void {
  const others = (settings.peek().without ?? []).filter((number) => number !== index + 1);
  const without = removed ? [...others, index + 1].sort((a, b) => a - b) : others;
  const label = `${removed ? "removing" : "bringing back"} ${name}`;
  act({ label, marks: NO_PLACES, settings: { without: without.length > 0 ? without : undefined } });
}

const hiddenIn = signal<{ opening?: Input; parts: number[] }>({ parts: [] });

/** The parts that the view of the scans leaves out. They are still meshed. */
export const hidden = computed(() => (hiddenIn.value.opening === opening.value ? hiddenIn.value.parts : []));

/** Also turns to the view in which that shows. */
export function setHidden({ index }: Part, isHidden: boolean): void {
  const others = hidden.peek().filter((other) => other !== index);
  batch(() => {
    hiddenIn.value = { opening: opening.peek(), parts: isHidden ? [...others, index] : others };
    change({ view: "scans" });
    panelEnlarged.value = false;
  });
}
