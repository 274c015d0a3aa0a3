// What the tools have marked on the scan, and the one history of those marks and of the mesh's settings.

import { batch, computed, type ReadonlySignal, type Signal, signal } from "@preact/signals";
import type { Pair, Vec3 } from "hermesh";
import type { Lasso } from "../geometry/lasso.ts";
import type { Mask } from "../geometry/masks.ts";
import type { Settings } from "./address.ts";
import { opening } from "./inputs.ts";
import { LABELS, type OptionName } from "./options.ts";
import { change, settings } from "./settings.ts";
import { type Tool, takeTool } from "./steps.ts";

export interface Erasure {
  /** It counts all the points that were read, also those of scans that are left out. */
  mask: Mask;
  /** That of the order whose points these are. */
  numbering: string;
}

/** The spots that were picked to place one scan by hand, in world coordinates as the files give them. */
export interface Spots {
  scan: number;
  own: Vec3[];
  others: Pick<Pair, "onto" | "to">[];
}

/** Places are relative to the scan's origin, but for those of spots and pairs. */
export interface Marks {
  erased?: Erasure;
  spots?: Spots;
  /** What scans are placed by. */
  pairs?: Pair[];
  lasso?: Lasso;
  /** The ends of a distance. */
  ends?: Vec3[];
  /** The places that were picked for a floor. */
  footing?: Vec3[];
  /** The corners around a heap. */
  corners?: Vec3[];
  /** The height that a heap is measured against, in the scan's world coordinates. */
  level?: number;
}

/** Clears the marks that lie about the scan's origin, for an edit that moves the points. */
export const NO_PLACES: Marks = { lasso: undefined, ends: undefined, footing: undefined, corners: undefined };

interface Edit {
  /** Goes on from "Undo". */
  label: string;
  marks?: Marks;
  settings?: Settings;
  /** The tool whose sketch this changes. Undoing it opens that tool, so that the change is seen. */
  sketch?: Tool;
}

/** Each entry of `past` and `future` holds the values that bring its state back. */
interface Desk {
  marks: Marks;
  past: Edit[];
  future: Edit[];
}

/** With a mask in each, this many entries take 125 MB for five million points. */
const MOST_ENTRIES = 200;
/** Changes of one control that come closer together than this are one drag. */
const DRAG_MS = 700;

/** Each scan has its own, so that one that comes back because its successor failed has lost nothing. */
const desks = new WeakMap<object, Signal<Desk>>();
const NO_SCAN = {};

const desk = computed(() => {
  const source = opening.value ?? NO_SCAN;
  const own = desks.get(source) ?? signal<Desk>({ marks: {}, past: [], future: [] });
  desks.set(source, own);
  return own;
});

export function mark<Name extends keyof Marks>(name: Name): ReadonlySignal<Marks[Name]> {
  return computed(() => desk.value.value.marks[name]);
}

function valuesOf<T extends object>(all: T, named: T | undefined): T {
  return Object.fromEntries(Object.keys(named ?? {}).map((name) => [name, all[name as keyof T]])) as T;
}

/** The edit that would take back `edit`, if that were made now. */
function inverseOf(edit: Edit): Edit {
  return {
    ...edit,
    marks: valuesOf(desk.value.value.marks, edit.marks),
    settings: valuesOf(settings.value, edit.settings),
  };
}

/** A cancelled job takes its settings back, which leaves an entry with nothing to do. */
function matters(edit: Edit): boolean {
  const { marks = {}, settings = {} } = inverseOf(edit);
  const differs = (name: string): boolean => marks[name as keyof Marks] !== edit.marks?.[name as keyof Marks];
  return Object.keys(marks).some(differs) || JSON.stringify(settings) !== JSON.stringify(edit.settings ?? {});
}

function apply(edit: Omit<Edit, "label">, lists: Partial<Desk>): void {
  const own = desk.peek();
  batch(() => {
    own.value = { ...own.peek(), ...lists, marks: { ...own.peek().marks, ...edit.marks } };
    if (edit.settings) change(edit.settings);
  });
}

/** Changes marks without an entry in the history. */
export function correct(marks: Marks): void {
  apply({ marks }, {});
}

/** Makes an edit that can be undone. The latest entries that `absorbs` accepts are undone together with it. */
export function act(edit: Edit, absorbs: (earlier: Edit) => boolean = () => false): void {
  if (!matters(edit)) return;
  const { past } = desk.peek().peek();
  const kept = past.findLastIndex((earlier) => !absorbs(earlier)) + 1;
  const inverse = inverseOf(edit);
  for (const earlier of past.slice(kept).reverse()) {
    inverse.marks = { ...inverse.marks, ...earlier.marks };
    inverse.settings = { ...inverse.settings, ...earlier.settings };
  }
  apply(edit, { past: [...past.slice(0, kept), inverse].slice(-MOST_ENTRIES), future: [] });
}

let dragged: { entry?: Edit; at: number } = { at: 0 };

function nameOfFirst(changes: Settings): string {
  return LABELS[Object.keys(changes)[0] as OptionName];
}

/** Changes settings in a way that can be undone. By default the entry is called after the first of them. */
export function adjust(changes: Settings, name = nameOfFirst(changes)): void {
  act({ label: `“${name}”`, settings: changes });
}

/** As `adjust`, for a slider or a handle: the steps of one drag make one entry. */
export function drag(changes: Settings): void {
  const label = `“${nameOfFirst(changes)}”`;
  const goesOn = performance.now() - dragged.at < DRAG_MS;
  act({ label, settings: changes }, (earlier) => goesOn && earlier === dragged.entry && earlier.label === label);
  dragged = { entry: desk.peek().peek().past.at(-1), at: performance.now() };
}

export const nextUndo = computed(() => desk.value.value.past.findLast(matters));
export const nextRedo = computed(() => desk.value.value.future.findLast(matters));

function travel(edit: Edit | undefined, from: "past" | "future", to: "past" | "future"): void {
  if (!edit) return;
  const lists = desk.peek().peek();
  batch(() => {
    apply(edit, { [from]: lists[from].slice(0, lists[from].indexOf(edit)), [to]: [...lists[to], inverseOf(edit)] });
    if (edit.sketch) takeTool(edit.sketch);
  });
}

export const undo = (): void => travel(nextUndo.peek(), "past", "future");
export const redo = (): void => travel(nextRedo.peek(), "future", "past");
